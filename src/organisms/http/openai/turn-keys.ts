import { createHash } from 'node:crypto';
import { argumentsOf } from '../../../atoms/llm-providers/common/conversation.js';
import { isObject } from '../../../atoms/schema/subschemas.js';
import type { Message } from '../../../atoms/shared/data-types.js';
import type { Context } from '../../../engine/context.js';
import type { ChatRequest } from './chat-request.js';

/** For `JSON.stringify`: every object with its fields in one order. */
function inOrder(_name: string, value: unknown): unknown {
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1)));
}

/** What of a message every client sends back as it was: not ids, spacing in JSON, or the text beside a call. */
function essenceOf(message: Message): unknown {
  if (message.role === 'user') return message.parts;
  if (message.role === 'tool') return message.results.map(({ content }) => content);
  return message.toolCalls?.map((call) => [call.name, argumentsOf(call)]) ?? message.text;
}

/** For each message that called tools, a digest of who asked which model what, up to and with those calls. */
export function turnKeys({ owner }: Context, request: ChatRequest, messages: Message[]): (string | undefined)[] {
  const hash = createHash('sha256').update(JSON.stringify([owner, request.model, request.question.system]));
  return messages.map((message) => {
    hash.update(JSON.stringify([message.role, essenceOf(message)], inOrder));
    return message.role === 'assistant' && message.toolCalls ? hash.copy().digest('base64url') : undefined;
  });
}
