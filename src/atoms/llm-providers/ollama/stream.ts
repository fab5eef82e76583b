import type { ChatResponse } from 'ollama/browser';
import { lightResponse } from '../../net/light-response.js';
import { isObject } from '../../schema/subschemas.js';
import { ProviderApiError } from '../common/api-error.js';
import { newCallId, usageEvents } from '../common/conversation.js';
import type { ProviderEvent } from '../types.js';

/** Splits a response body into lines, and validates each one. */
async function* validatedLines(body: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const decoder = new TextDecoder();
  /** Throws if the line is invalid JSON or an error, and otherwise returns it as bytes. */
  const validate = (line: string) => {
    const value: unknown = JSON.parse(line);
    if (!isObject(value) || 'error' in value) throw new ProviderApiError(value);
    return Buffer.from(`${line}\n`);
  };
  let rest = '';
  for await (const bytes of body) {
    const lines = decoder.decode(bytes, { stream: true }).split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    for (const line of lines) if (line.trim()) yield validate(line);
  }
  if (rest.trim()) yield validate(rest);
}

/** Wraps `fetch` so that the stream fails on a line of invalid JSON, which the SDK would print and skip. */
export function withLineValidation(send: typeof fetch): typeof fetch {
  return async (input, init) => {
    const response = await send(input, init);
    return response.body ? lightResponse(validatedLines(response.body)) : response;
  };
}

/**
 * Converts an Ollama stream to provider events. With `emitReplay`, it also emits the thinking that the next request
 * must send back.
 */
export async function* readOllama(
  chunks: AsyncIterable<ChatResponse>,
  emitReplay: boolean,
): AsyncIterable<ProviderEvent> {
  let thinking = '';
  let called = false;
  for await (const { message, done, done_reason, prompt_eval_count, eval_count } of chunks) {
    if (message?.thinking) yield { type: 'reasoning', text: message.thinking };
    if (message?.content) yield { type: 'text', text: message.content };
    if (emitReplay) thinking += message?.thinking ?? '';
    for (const call of message?.tool_calls ?? []) {
      called = true;
      const id = 'id' in call && typeof call.id === 'string' ? call.id : newCallId();
      yield {
        type: 'tool-call',
        call: { id, name: call.function.name, arguments: JSON.stringify(call.function.arguments ?? {}) },
      };
    }
    if (!done) continue;
    yield* usageEvents({ inputTokens: prompt_eval_count, outputTokens: eval_count });
    if (thinking) yield { type: 'replay', data: thinking };
    const raw = done_reason ?? 'stop';
    const ended = called ? 'tool_calls' : 'stop';
    yield { type: 'finish', reason: raw === 'stop' ? ended : raw === 'length' ? 'length' : 'other', raw };
  }
}
