import type { ProviderEvent } from '../../atoms/llm-providers/types.js';
import type { Redactor } from '../../atoms/settings/redact.js';
import type { FinishReason, Media, Replay, ToolCall, Usage } from '../../atoms/shared/data-types.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import type { LiveBody } from '../../atoms/shared/events.js';
import { LIMITS } from '../../atoms/shared/limits.js';
import { ThinkSplitter } from './think-splitter.js';

/** A model's complete reply. */
export interface Reply {
  /** `provider:model`, with the provider's full name. */
  model: string;
  text: string;
  reasoning: string;
  toolCalls: ToolCall[];
  media: Media[];
  finish: FinishReason;
  replay?: Replay;
}

/** Collects a provider's events into a reply, and checks that it is a usable answer. */
export class ReplyCollector {
  text = '';
  reasoning = '';
  usage?: Usage;
  finish?: Extract<ProviderEvent, { type: 'finish' }>;
  /** True once the provider has started to answer, which means that the request may be charged for. */
  started = false;
  readonly notes: string[] = [];
  private readonly toolCalls: ToolCall[] = [];
  private readonly media: Reply['media'] = [];
  private replay?: Replay;
  private bytes = 0;
  /** Trailing text that is held back because it could be the start of a secret. */
  private readonly pendingTail = { text: '', reasoning: '' };
  private readonly splitter = new ThinkSplitter(
    (text) => this.emitRedacted('text', text),
    (text) => this.emitRedacted('reasoning', text),
  );

  constructor(
    private readonly provider: string,
    private readonly model: string,
    private readonly redact: Redactor,
    private readonly onPiece: (piece: LiveBody) => void,
  ) {}

  /** Processes the provider's next event. */
  add(event: ProviderEvent): void {
    if (event.type === 'note') return void this.notes.push(event.text);
    this.started = true;
    if (event.type === 'text' || event.type === 'reasoning') this.checkSize(event.text);
    if (event.type === 'text') this.splitter.push(event.text);
    else if (event.type === 'reasoning') this.emitRedacted('reasoning', event.text);
    else if (event.type === 'tool-call') this.toolCalls.push(event.call);
    else if (event.type === 'media') this.media.push({ mediaType: event.mediaType, data: event.data });
    else if (event.type === 'usage') this.usage = event.usage;
    else if (event.type === 'replay') this.replay = { provider: this.provider, data: event.data };
    else if (event.type === 'finish') this.finish = event;
  }

  /** Throws once the answer exceeds the size limit. */
  private checkSize(text: string): void {
    this.bytes += Buffer.byteLength(text);
    if (this.bytes <= LIMITS.answerBytes) return;
    const limit = `${LIMITS.answerBytes / 2 ** 20} MiB`;
    throw new JustPromptError(
      'limit',
      `The answer passed the limit of ${limit} and was stopped. Set max_tokens, or ask for less.`,
    );
  }

  /** Emits text with secrets redacted, including a secret that is split across chunks. */
  private emitRedacted(type: LiveBody['type'], piece: string, last = false): void {
    const pending = this.pendingTail[type] + piece;
    const end = last ? pending.length : this.redact.safeLength(pending);
    const text = this.redact.content(pending.slice(0, end));
    this.pendingTail[type] = pending.slice(end);
    this[type] += text;
    if (text) this.onPiece({ type, text });
  }

  /** Flushes the text that was held back. Call it whether the stream succeeded or failed. */
  end(): void {
    const closed = this.splitter.end();
    this.emitRedacted('reasoning', '', true);
    // If the model stopped normally without closing `<think>`, its answer is inside the thought.
    if (!closed && this.finish?.reason === 'stop' && this.reasoning.trim())
      this.emitRedacted('text', `<think>${this.reasoning}`);
    this.emitRedacted('text', '', true);
  }

  /** Returns the reply after the stream has ended without an error. Throws if it was cut off, blocked or empty. */
  reply(): Reply {
    const { finish, text, reasoning, toolCalls, media, replay } = this;
    const model = `${this.provider}:${this.model}`;
    if (!finish) {
      throw new JustPromptError('cut_stream', `${this.provider}'s reply ended before the answer did. Try again.`);
    }
    if (finish.reason === 'blocked') {
      const detail = finish.detail ? `: ${finish.detail.replace(/\.$/, '')}` : '';
      const message = `${model} blocked or refused the request (${finish.raw})${detail}. Reword it, or use another model.`;
      throw new JustPromptError('blocked', message);
    }
    if (!text && toolCalls.length === 0 && media.length === 0)
      throw new JustPromptError('empty', this.emptyReplyMessage(model));
    if (finish.reason === 'length')
      this.notes.push('The answer is cut short at the token cap: raise max_tokens, or ask it to go on.');
    if (finish.reason === 'other')
      this.notes.push(`The answer may be incomplete: the model stopped with "${finish.raw}".`);
    return { model, text, reasoning, toolCalls, media, finish: finish.reason, replay };
  }

  private emptyReplyMessage(model: string): string {
    if (this.finish?.reason !== 'length') {
      return `${model} gave an empty answer (it stopped with "${this.finish?.raw}"). Try again, or use another model.`;
    }
    const tokens = this.usage?.outputTokens ? ` (${this.usage.outputTokens} tokens)` : '';
    return `${model} used its whole token cap${tokens} on reasoning, and wrote no answer. Raise max_tokens, or lower the effort.`;
  }
}
