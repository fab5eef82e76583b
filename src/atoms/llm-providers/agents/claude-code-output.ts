import type { FinishReason } from '../../shared/data-types.js';
import { JustPromptError } from '../../shared/errors.js';
import { parseJson } from '../common/api-error.js';
import { usageEvents } from '../common/conversation.js';
import type { ProviderEvent } from '../types.js';
import { reportedFailure } from './failures.js';
import { CLAUDE_CODE } from './programs.js';

interface Counts {
  input_tokens?: number;
  output_tokens?: number;
  cache_read_input_tokens?: number;
  cache_creation_input_tokens?: number;
  output_tokens_details?: { thinking_tokens?: number };
}

interface ApiMessage {
  id?: string;
  usage?: Counts;
  content?: { type: string; text?: string }[];
}

/** The fields that we read of a line of `--output-format=stream-json`. */
interface Line {
  type?: string;
  event?: {
    type: string;
    message?: ApiMessage;
    delta?: { text?: string; thinking?: string; stop_reason?: string };
    usage?: Counts;
  };
  message?: ApiMessage;
  error?: string;
  is_error?: boolean;
  api_error?: string;
  api_error_status?: number;
  result?: string;
  errors?: string[];
  stop_reason?: string;
  usage?: Counts;
}

const FINISH_REASONS: Record<string, FinishReason> = {
  end_turn: 'stop',
  stop_sequence: 'stop',
  max_tokens: 'length',
  model_context_window_exceeded: 'length',
  refusal: 'blocked',
};

function usageOf(counts: Counts = {}): ProviderEvent[] {
  const { input_tokens: uncached, cache_read_input_tokens: read, cache_creation_input_tokens: written } = counts;
  return usageEvents({
    inputTokens: uncached === undefined ? undefined : uncached + (read ?? 0) + (written ?? 0),
    outputTokens: counts.output_tokens,
    reasoningTokens: counts.output_tokens_details?.thinking_tokens || undefined,
    cachedInputTokens: read || undefined,
    cacheWriteTokens: written || undefined,
  });
}

/** Converts Claude Code's output to provider events. One answer may span several of the API's messages. */
export class ClaudeCodeOutput {
  started = false;
  finished = false;
  /** The latest message, with the text that has been passed on. */
  private current: { id?: string; text: string; streamed: boolean; stopReason?: string; usage?: Counts } = {
    text: '',
    streamed: false,
  };
  private errorCode = '';

  /** The program goes on by itself after a message that reached the token cap. With `isCapped`, the answer ends there. */
  constructor(private readonly isCapped: boolean) {}

  /** Reads one line, and throws if it reports a failure. */
  *read(json: string): Generator<ProviderEvent> {
    const line = (parseJson(json) ?? {}) as Line;
    if (line.type === 'stream_event' && line.event) yield* this.readStreamEvent(line.event);
    // The program words its own errors as messages of the assistant.
    else if (line.type === 'assistant' && line.error) this.errorCode = line.error;
    else if (line.type === 'assistant' && line.message) yield* this.readWholeMessage(line.message);
    else if (line.type === 'result') {
      if (line.is_error) {
        const codes = `${this.errorCode} ${line.api_error ?? ''} status ${line.api_error_status}`;
        throw reportedFailure(CLAUDE_CODE, line.result ?? line.errors?.join(' ') ?? 'no reason given', codes);
      }
      const { streamed, stopReason } = this.current;
      if (streamed && !stopReason) throw brokenOff();
      yield* this.finish(line.stop_reason ?? stopReason ?? 'end_turn', line.usage);
    }
  }

  private begin({ id, usage }: ApiMessage, streamed: boolean): void {
    const { text, stopReason, streamed: wasStreamed } = this.current;
    // Only after the token cap does the next message go on from the last. Any other is a second attempt.
    if (text && wasStreamed && stopReason !== 'max_tokens') throw brokenOff();
    this.current = { id, text: '', streamed, usage };
    this.started = true;
  }

  private *emit(text = ''): Generator<ProviderEvent> {
    this.current.text += text;
    if (text) yield { type: 'text', text };
  }

  private *readStreamEvent({ type, message, delta, usage }: NonNullable<Line['event']>): Generator<ProviderEvent> {
    if (type === 'message_start') this.begin(message ?? {}, true);
    // Hidden thinking comes as deltas with no text, which still show that the model is at work.
    yield delta?.thinking ? { type: 'reasoning', text: delta.thinking } : { type: 'activity' };
    yield* this.emit(delta?.text);
    const reason = delta?.stop_reason;
    if (!reason) return;
    this.current.stopReason = reason;
    if (reason === 'refusal' || (reason === 'max_tokens' && this.isCapped))
      yield* this.finish(reason, { ...this.current.usage, ...usage });
  }

  private *readWholeMessage(message: ApiMessage): Generator<ProviderEvent> {
    if (message.id === this.current.id && this.current.streamed) return;
    if (message.id !== this.current.id) this.begin(message, false);
    for (const block of message.content ?? []) yield* this.emit(block.text);
  }

  private *finish(raw: string, counts?: Counts): Generator<ProviderEvent> {
    this.finished = true;
    yield* usageOf(counts);
    yield { type: 'finish', reason: FINISH_REASONS[raw] ?? 'other', raw };
  }
}

function brokenOff(): JustPromptError {
  return new JustPromptError('cut_stream', "Claude Code's answer broke off before it was whole. Try again.");
}
