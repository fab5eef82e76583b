import { isObject } from '../../schema/subschemas.js';
import type { ProviderEvent } from '../types.js';
import { ProviderApiError } from './api-error.js';
import { EventDecoder } from './event-decoder.js';

/** How far a reply has come. After `answered` only usage is missing, and after `counted` only the final event. */
export type Stage = 'open' | 'answered' | 'counted' | 'closed';

/**
 * How long to wait for more at each stage, since some servers leave the socket open. The last wait is for the end of
 * the body, without which the connection can't be reused.
 */
const WAIT_MS = { answered: 2000, counted: 500, closed: 50 };

/** Finish reasons that mean that the server failed, such as `network_error`. Vendors keep adding their own. */
const FAILED_FINISH =
  /error|fail|abort|cancel|time_?out|timed_out|interrupt|overload|unavailable|insufficient|malformed/i;

/** Reads one wire protocol. It adds the provider events that it finds to `out`. */
export interface Reader<Value> {
  readonly stage: Stage;
  /** Reads one event, or a whole reply that was not streamed. */
  read(value: Value, out: ProviderEvent[]): void;
  /** Takes note of `data: [DONE]`. */
  done?(): void;
  /** Returns the closing events of a complete answer, with the finish last. */
  end(): ProviderEvent[];
}

/** Whether a finish reason means that the server failed in the middle of the answer. */
export function isFailedFinish(raw: string): boolean {
  return FAILED_FINISH.test(raw);
}

/** Returns the error that an event or a whole body holds, even though the status was 200. */
function errorIn(value: Record<string, unknown>): unknown {
  const { error, base_resp: status } = value;
  if (isObject(error) ? Object.values(error).some(Boolean) : error) return value;
  if (value.type === 'error' || value.object === 'error') return value;
  // This is MiniMax's form.
  if (isObject(status) && status.status_code) return status.status_msg ?? status;
  const message = value.message ?? value.msg ?? value.detail;
  if (typeof message !== 'string' || value.choices || value.candidates) return undefined;
  return !value.type || /error/i.test(String(value.type)) ? { ...value, message } : undefined;
}

/** Converts the bytes of a reply, streamed or not, to provider events. */
export class ReplyDecoder {
  /** The events that are ready. The caller takes them out, also after an error. */
  readonly events: ProviderEvent[] = [];
  private closed = false;
  private advanced = false;
  private providerError?: ProviderApiError;
  private readonly decoder = new EventDecoder(this);

  constructor(private readonly reader: Reader<never>) {}

  /** Reads the next piece of the body. Returns how long to wait for more, if the answer has just come nearer its end. */
  push(bytes: Uint8Array): number | undefined {
    if (this.closed) return undefined;
    this.advanced = false;
    this.decoder.push(bytes);
    if (this.events.length === 0) this.events.push({ type: 'activity' });
    const stage = this.closed ? 'closed' : this.reader.stage;
    // Keep-alives don't extend the wait, or a server that sends them for ever would hold back a complete answer.
    return this.advanced && stage !== 'open' ? WAIT_MS[stage] : undefined;
  }

  /** Reads what is left at the end of the body. */
  flush(): void {
    this.decoder.end();
  }

  /** Whether the answer stands in spite of an error in reading, which it does once its finish reason has arrived. */
  get isComplete(): boolean {
    return !this.providerError && this.reader.stage !== 'open';
  }

  /** Adds the closing events. A reply that was cut off gets none, and one that ended in failure throws. */
  finish(): void {
    if (this.reader.stage === 'open') return;
    const closing = this.reader.end();
    const finish = closing.at(-1);
    if (finish?.type === 'finish' && finish.reason === 'other' && isFailedFinish(finish.raw))
      throw new ProviderApiError(`the answer ended with "${finish.raw}"${finish.detail ? ` (${finish.detail})` : ''}`);
    this.events.push(...closing);
  }

  /** Called by the event decoder with each event, or with a whole reply. */
  onValue(value: Record<string, unknown>): void {
    if (this.closed) return;
    const { reader } = this;
    const error = errorIn(value);
    const wasOpen = reader.stage === 'open';
    // An event with an error may also hold the last of the text, and a finish reason that must not hide the error.
    if (!error || value.choices || value.output) reader.read(value as never, this.events);
    if (error && wasOpen) this.providerError = new ProviderApiError(error);
    if (this.providerError) throw this.providerError;
    this.advanced = true;
    this.closed = reader.stage === 'closed';
  }

  /** Called by the event decoder for `data: [DONE]`. */
  onDone(): void {
    this.reader.done?.();
    this.advanced = this.closed = true;
  }
}
