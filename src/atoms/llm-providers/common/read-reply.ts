import type { LightResponse } from '../../net/light-response.js';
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

/** Runs an SDK call that doesn't expose its response, and returns that response unread. */
export async function responseOf(
  send: typeof fetch,
  call: (send: typeof fetch) => Promise<unknown>,
): Promise<Response> {
  let response: Response | undefined;
  await call(async (input, init) => {
    response = await send(input, init);
    return response;
  });
  return response as Response;
}

/**
 * Converts a reply, streamed or not, to provider events. It ends without a finish if the reply was cut off, and throws
 * after the text so far if the reply holds an error or can't be read.
 */
export async function* readReply<Value>(response: Response, reader: Reader<Value>): AsyncIterable<ProviderEvent> {
  const { chunks = response.body ?? [], endWithin } = response as Partial<LightResponse>;
  const out: ProviderEvent[] = [];
  let closed = false;
  let advanced = false;
  let providerError: ProviderApiError | undefined;
  const decoder = new EventDecoder({
    onValue(value) {
      if (closed) return;
      const error = errorIn(value);
      const wasOpen = reader.stage === 'open';
      // An event with an error may also hold the last of the text, and a finish reason that must not hide the error.
      if (!error || value.choices || value.output) reader.read(value as Value, out);
      if (error && wasOpen) providerError = new ProviderApiError(error);
      if (providerError) throw providerError;
      advanced = true;
      closed = reader.stage === 'closed';
    },
    onDone() {
      reader.done?.();
      advanced = closed = true;
    },
  });
  try {
    for await (const bytes of chunks) {
      if (closed) continue;
      decoder.push(bytes);
      const stage = closed ? 'closed' : reader.stage;
      // Keep-alives don't extend the wait, or a server that sends them for ever would hold back a complete answer.
      if (advanced && stage !== 'open') endWithin?.(WAIT_MS[stage]);
      advanced = false;
      if (out.length === 0) yield { type: 'activity' };
      for (const event of out.splice(0)) yield event;
    }
    decoder.end();
  } catch (error) {
    // The answer is complete once its finish reason has arrived, so a later error is ignored.
    if (providerError || reader.stage === 'open') {
      yield* out;
      throw error;
    }
  }
  if (reader.stage !== 'open') {
    const closing = reader.end();
    const finish = closing.at(-1);
    if (finish?.type === 'finish' && finish.reason === 'other' && isFailedFinish(finish.raw)) {
      yield* out;
      throw new ProviderApiError(`the answer ended with "${finish.raw}"${finish.detail ? ` (${finish.detail})` : ''}`);
    }
    out.push(...closing);
  }
  for (const event of out) yield event;
}
