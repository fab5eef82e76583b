import { parseJson } from '../../atoms/llm-providers/common/api-error.js';
import type { ProviderEvent } from '../../atoms/llm-providers/types.js';
import type { Redactor } from '../../atoms/settings/redact.js';
import type { FinishReason, Media, Question, Replay, Source, ToolCall, Usage } from '../../atoms/shared/data-types.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import type { LiveBody } from '../../atoms/shared/events.js';
import { LIMITS } from '../../atoms/shared/limits.js';
import { seemsTruncated } from '../../atoms/shared/tokens.js';
import { findLoneClose, type ReasoningTag, THINK, templateOpensThought } from './reasoning-tags.js';
import { ThinkSplitter } from './think-splitter.js';

/** A model's complete reply. */
export interface Reply {
  /** `provider:model`, with the provider's full name. */
  model: string;
  text: string;
  reasoning: string;
  toolCalls: ToolCall[];
  media: Media[];
  sources?: Source[];
  finish: FinishReason;
  replay?: Replay;
  /** Set if the server seems to have cut the prompt to this many tokens. */
  promptCutTo?: number;
}

const REDACTION_NOTE = 'The reply held one of your keys or passwords, which was replaced by [redacted].';

/** An answer that is empty for no reason that would hold for another attempt. */
export class EmptyAnswerError extends JustPromptError {}

/** Whether the user's own words name a tag, as in "explain yourself in <thinking> tags". */
function namesTag({ system, messages }: Question, { open }: ReasoningTag): boolean {
  const parts = messages.flatMap((message) => (message.role === 'user' ? message.parts : []));
  return system?.includes(open) || parts.some((part) => part.type === 'text' && part.text.includes(open));
}

/** A schema that the model refused has been moved into the system prompt. */
function asksForJson({ schema, system = '' }: Question): boolean {
  return schema !== undefined || system.includes('JSON Schema');
}

/** Collects a provider's events into a reply, and checks that it is a usable answer. */
export class ReplyCollector {
  text = '';
  reasoning = '';
  usage?: Usage;
  /** What the provider says that it billed. */
  billedUsd?: number;
  finish?: Extract<ProviderEvent, { type: 'finish' }>;
  /** True once the provider has started to answer, which means that the request may be charged for. */
  started = false;
  readonly notes: string[] = [];
  private readonly toolCalls: ToolCall[] = [];
  private readonly media: Reply['media'] = [];
  private readonly sources: Source[] = [];
  private replay?: Replay;
  private redacted = false;
  private bytes = 0;
  /** Trailing text that is held back because it could be the start of a secret. */
  private readonly pendingTail = { text: '', reasoning: '' };
  private readonly splitter: ThinkSplitter;

  constructor(
    private readonly provider: string,
    private readonly model: string,
    private readonly redact: Redactor,
    private readonly onPiece: (piece: LiveBody) => void,
    private readonly question: Question,
  ) {
    this.splitter = new ThinkSplitter(
      (text) => this.emitRedacted('text', text),
      (text) => this.emitRedacted('reasoning', text),
      {
        isRequested: (tag) => Boolean(tag.ordinary) && namesTag(question, tag),
        mayStartOpen: templateOpensThought(model),
      },
    );
  }

  /** Processes the provider's next event. */
  add(event: ProviderEvent): void {
    if (event.type === 'note') return void this.notes.push(event.text);
    this.started = true;
    if (event.type === 'text' || event.type === 'reasoning') this.checkSize(event.text);
    // A reply that comes in one piece can be split before any of it is streamed.
    if (event.type === 'text' && !this.text && !this.reasoning && event.text.includes(THINK.close))
      this.splitter.expectOpenThought(true);
    if (event.type === 'text') this.splitter.push(event.text);
    else if (event.type === 'reasoning') {
      this.splitter.expectOpenThought(false);
      this.emitRedacted('reasoning', event.text);
    } else if (event.type === 'source') this.sources.push({ url: event.url, title: event.title });
    else if (event.type === 'tool-call') this.toolCalls.push(event.call);
    else if (event.type === 'media' && event.partial)
      this.onPiece({ type: 'audio', mediaType: event.mediaType, data: event.data });
    else if (event.type === 'media') this.media.push({ mediaType: event.mediaType, data: event.data });
    else if (event.type === 'usage') {
      this.usage = event.usage;
      this.billedUsd = event.costUsd ?? this.billedUsd;
    } else if (event.type === 'replay') this.replay = { provider: this.provider, data: event.data };
    else if (event.type === 'finish') this.finish = event;
  }

  /** All the text that the model has written, in its reasoning and tool calls too. */
  get output(): string {
    return this.reasoning + this.text + this.toolCalls.map((call) => call.arguments).join('');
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
  private emitRedacted(type: 'text' | 'reasoning', piece: string, last = false): void {
    const pending = this.pendingTail[type] + piece;
    const end = last ? pending.length : this.redact.safeLength(pending);
    const text = this.redact.content(pending.slice(0, end));
    this.redacted ||= text !== pending.slice(0, end);
    this.pendingTail[type] = pending.slice(end);
    this[type] += text;
    if (text) this.onPiece({ type, text });
  }

  /** Flushes the text that was held back. Call it whether the stream succeeded or failed. */
  end(): void {
    const closed = this.splitter.end();
    this.emitRedacted('reasoning', '', true);
    const { tag, loneClose } = this.splitter;
    const stopped = this.finish?.reason === 'stop';
    // If the model stopped normally without closing its tag, its answer is inside the thought.
    if (!closed && stopped && this.reasoning.trim()) this.emitRedacted('text', `${tag?.open}${this.reasoning}`);
    else if (tag && tag !== THINK)
      this.notes.push(`The text in ${tag.open} is reasoning, and was kept apart from the answer.`);
    this.emitRedacted('text', '', true);
    if (loneClose) this.notes.push(`The text before ${loneClose} is reasoning, and was kept apart from the answer.`);
    else if (!tag && !this.reasoning) this.separateOpenThought();
    if (stopped && !this.text && this.toolCalls.length === 0 && asksForJson(this.question))
      this.takeJsonFromReasoning();
    const others = [
      ...this.toolCalls.map((call) => call.arguments),
      ...this.sources.flatMap(({ url, title = '' }) => [url, title]),
    ];
    if (this.redacted || others.some((text) => this.redact.content(text) !== text)) this.notes.push(REDACTION_NOTE);
  }

  /** Moves a thought that the model's template opened out of the answer. Listeners have had it as text, with its tag. */
  private separateOpenThought(): void {
    const split = findLoneClose(this.text);
    if (!split) return;
    this.text = split.answer;
    this.reasoning = split.reasoning;
    this.notes.push(
      `The text before ${split.close} is reasoning, and was kept apart from the answer, except where it had already been streamed.`,
    );
  }

  /** Some servers apply a schema from the first token, and then report all the output as reasoning. */
  private takeJsonFromReasoning(): void {
    const json = this.reasoning
      .trim()
      .replace(/^```(?:json)?\n([\s\S]*)```$/, '$1')
      .trim();
    if (!/^[{[]/.test(json) || parseJson(json) === undefined) return;
    this.reasoning = '';
    this.emitRedacted('text', json, true);
    this.notes.push('The server sent the JSON as reasoning, with no answer, so that JSON was taken as the answer.');
  }

  /** Returns the reply after the stream has ended without an error. Throws if it was cut off, blocked or empty. */
  reply(): Reply {
    const { finish, text, reasoning, toolCalls, media, sources, replay } = this;
    const model = `${this.provider}:${this.model}`;
    if (!finish) {
      throw new JustPromptError('cut_stream', `${this.provider}'s reply ended before the answer did. Try again.`);
    }
    if (finish.reason === 'blocked') {
      const detail = finish.detail ? `: ${finish.detail.replace(/\.$/, '')}` : '';
      const message = `${model} blocked or refused the request (${finish.raw})${detail}. Reword it, or use another model.`;
      throw new JustPromptError('blocked', message);
    }
    if (!text && toolCalls.length === 0 && media.length === 0) throw this.emptyReplyError(model);
    const promptCutTo = seemsTruncated(this.question, this.usage?.inputTokens) ? this.usage?.inputTokens : undefined;
    if (promptCutTo)
      this.notes.push(
        `The server seems to have cut the prompt to ${promptCutTo} tokens: raise its context window, or send less.`,
      );
    if (finish.reason === 'length')
      this.notes.push('The answer is cut short at the token cap: raise max_tokens, or ask it to go on.');
    if (finish.reason === 'other')
      this.notes.push(`The answer may be incomplete: the model stopped with "${finish.raw}".`);
    return { model, text, reasoning, toolCalls, media, sources, finish: finish.reason, replay, promptCutTo };
  }

  private emptyReplyError(model: string): JustPromptError {
    // Some servers report an ordinary stop at the cap.
    const reachedCap = (this.usage?.outputTokens ?? 0) >= (this.question.maxTokens ?? Infinity);
    if (this.finish?.reason !== 'length' && !reachedCap) {
      const message = `${model} gave an empty answer (it stopped with "${this.finish?.raw}"). Try again, or use another model.`;
      return new (this.question.media ? JustPromptError : EmptyAnswerError)('empty', message);
    }
    const tokens = this.usage?.outputTokens ? ` (${this.usage.outputTokens} tokens)` : '';
    const message = `${model} used its whole token cap${tokens} on reasoning, and wrote no answer. Raise max_tokens, or lower the effort.`;
    return new JustPromptError('empty', message);
  }
}
