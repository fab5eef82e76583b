import * as z from 'zod';
import type { FilePart, Question, TextPart } from '../../../atoms/shared/data-types.js';
import { Conversation } from './conversation.js';
import { readFileData, readImage } from './files.js';

const text = z.object({ type: z.literal('text'), text: z.string() });
const refusal = z.object({ type: z.literal('refusal'), refusal: z.string() });
const textContent = z.union([z.string(), z.array(z.discriminatedUnion('type', [text, refusal]))]);
const name = z.string().nullish();

const part = z.discriminatedUnion('type', [
  text,
  z.object({ type: z.literal('image_url'), image_url: z.object({ url: z.string(), detail: z.string().nullish() }) }),
  z.object({ type: z.literal('file'), file: z.object({ file_data: z.string(), filename: z.string().nullish() }) }),
]);

const functionCall = z.object({ name: z.string(), arguments: z.string() });
const toolCall = z.object({ id: z.string().min(1), function: functionCall });

/**
 * The schema of one item of `messages`. Unknown fields are allowed, because clients send answers back with all their
 * fields.
 */
export const messageParameter = z.discriminatedUnion('role', [
  z.object({ role: z.enum(['system', 'developer']), content: textContent, name }),
  z.object({ role: z.literal('user'), content: z.union([z.string(), z.array(part).min(1)]), name }),
  z.object({
    role: z.literal('assistant'),
    content: textContent.nullish(),
    refusal: z.string().nullish(),
    tool_calls: z.array(toolCall).nullish(),
    function_call: functionCall.nullish(),
    audio: z.null('Audio is not supported in a chat').optional(),
    name,
  }),
  z.object({ role: z.literal('tool'), content: textContent, tool_call_id: z.string() }),
  z.object({ role: z.literal('function'), content: textContent.nullish(), name: z.string() }),
]);

type ChatMessage = z.infer<typeof messageParameter>;

function textOf(content: z.infer<typeof textContent>): string {
  if (typeof content === 'string') return content;
  return content.map((each) => (each.type === 'text' ? each.text : each.refusal)).join('\n\n');
}

function toPart(given: z.infer<typeof part>, param: string, notes: string[]): TextPart | FilePart {
  if (given.type === 'text') return given;
  if (given.type === 'file') return readFileData(given.file.file_data, given.file.filename, `${param}.file.file_data`);
  return readImage(given.image_url.url, given.image_url.detail, `${param}.image_url.url`, notes);
}

/** Adds a message of the older `function` role, which names its call's function in place of an id. */
function addFunctionResult(conversation: Conversation, name: string, content: string, notes: string[]): void {
  const call = conversation.unansweredCalls().find((each) => each.name === name);
  if (call) conversation.addResult(call.id, content, 'messages');
  else {
    // OpenAI accepts such a message without its call, but other providers don't.
    notes.push("A function's result had no call before it, so it was sent as the user's text.");
    conversation.addUser([{ type: 'text', text: `The function ${name} returned:\n${content}` }]);
  }
}

/** Converts OpenAI's messages to a system prompt and the engine's messages. */
export function toConversation(all: ChatMessage[], notes: string[]): Pick<Question, 'system' | 'messages'> {
  const conversation = new Conversation(notes);
  for (const [index, given] of all.entries()) {
    const param = `messages[${index}]`;
    if (given.role !== 'tool' && given.role !== 'function' && given.name) {
      notes.push('A message\'s "name" was not passed on to the provider.');
    }
    if (given.role === 'tool')
      conversation.addResult(given.tool_call_id, textOf(given.content), `${param}.tool_call_id`);
    else if (given.role === 'function') addFunctionResult(conversation, given.name, textOf(given.content ?? ''), notes);
    else if (given.role === 'user') {
      const content =
        typeof given.content === 'string' ? [{ type: 'text' as const, text: given.content }] : given.content;
      conversation.addUser(content.map((each, place) => toPart(each, `${param}.content[${place}]`, notes)));
    } else if (given.role === 'assistant') {
      const calls = given.tool_calls?.map(({ id, function: call }) => ({ id, ...call })) ?? [];
      if (given.function_call && calls.length === 0) calls.push({ id: `call_${index}`, ...given.function_call });
      conversation.addAssistant(textOf(given.content ?? given.refusal ?? ''), calls);
    } else conversation.addSystem(textOf(given.content));
  }
  return conversation.finish('messages');
}
