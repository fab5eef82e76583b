import { createHash } from 'node:crypto';
import { argumentsOf } from '../../../atoms/llm-providers/common/conversation.js';
import { isObject } from '../../../atoms/schema/subschemas.js';
import type { Message } from '../../../atoms/shared/data-types.js';
import type { Context } from '../../../engine/context.js';
import type { GatewayRequest } from './gateway-request.js';

/** A `JSON.stringify` replacer that sorts the keys of every object. */
function sortKeys(_name: string, value: unknown): unknown {
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1)));
}

/**
 * Returns the parts of a message that no client changes. Clients may change ids, JSON spacing and the text beside a
 * tool call.
 */
function stableContentOf(message: Message): unknown {
  if (message.role === 'user') return message.parts;
  if (message.role === 'tool') return message.results.map(({ content }) => content);
  return message.toolCalls?.map((call) => [call.name, argumentsOf(call)]) ?? message.text;
}

/**
 * Returns a key for each tool-calling message. It hashes the owner, the model and the conversation up to and including
 * that message.
 */
export function turnKeys({ owner }: Context, request: GatewayRequest, messages: Message[]): (string | undefined)[] {
  const hash = createHash('sha256').update(JSON.stringify([owner, request.model, request.question.system]));
  return messages.map((message) => {
    hash.update(JSON.stringify([message.role, stableContentOf(message)], sortKeys));
    return message.role === 'assistant' && message.toolCalls ? hash.copy().digest('base64url') : undefined;
  });
}
