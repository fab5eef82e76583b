import type { FilePart, Message, TextPart } from '../../shared/data-types.js';
import { JustPromptError } from '../../shared/errors.js';
import { shorten } from '../../shared/utils.js';
import { resultText } from '../common/conversation.js';
import type { ModelRequest } from '../types.js';
import type { AgentProgram } from './programs.js';

type Part = TextPart | FilePart;

/** A model's name is the only part of a request that becomes an argument, so it may hold nothing that a shell reads. */
const MODEL_NAME = /^[a-z\d][\w.:@/[\]-]*$/i;
const SETTING_NAMES = {
  temperature: 'temperature',
  topP: 'top_p',
  stop: 'stop',
  seed: 'seed',
  maxTokens: 'max_tokens',
};

/** Replaces the program's own system prompt, which is about writing code with tools, if the request has none. */
export const PLAIN_SYSTEM_PROMPT = 'You are a helpful assistant.';

/** Throws if the program can't be given this request. Refused tools are then offered in the prompt. */
export function checkRequest({ name }: AgentProgram, { model, tools }: ModelRequest): void {
  if (!MODEL_NAME.test(model)) {
    const message = `"${shorten(model, 80)}" can't be the name of a model. Use ${name}:auto, or a name from \`just-prompt models ${name}\`.`;
    throw new JustPromptError('invalid_input', message);
  }
  if (tools?.length) throw new JustPromptError('unsupported', `${name} takes no tools.`, { refused: 'tools' });
}

/** Returns a note for each setting of the request that the program has no way to take. */
export function leftOutNotes({ name }: AgentProgram, request: ModelRequest, taken?: 'maxTokens'): string[] {
  return Object.entries(SETTING_NAMES)
    .filter(([setting]) => setting !== taken && request[setting as keyof typeof SETTING_NAMES] !== undefined)
    .map(([, shown]) => `${name} has no ${shown} setting, so it was left out.`);
}

function text(content: string): TextPart {
  return { type: 'text', text: content };
}

function partsOf(message: Message): Part[] {
  if (message.role === 'user') return message.parts;
  if (message.role === 'tool') return message.results.map((result) => text(`${result.name}: ${resultText(result)}`));
  const calls = (message.toolCalls ?? []).map((call) => `Called ${call.name} with ${call.arguments}`);
  return [message.text, ...calls].filter(Boolean).map(text);
}

/** Returns the conversation as one user message, because neither program can be given earlier turns. */
export function asOneMessage({ messages }: ModelRequest): Part[] {
  const [only] = messages;
  if (messages.length === 1 && only?.role === 'user') return only.parts;
  return [
    text('This is a conversation in which you are the assistant. Write only your next reply, with no tag around it.'),
    ...messages.flatMap((message) => [text(`<${message.role}>`), ...partsOf(message), text(`</${message.role}>`)]),
  ];
}
