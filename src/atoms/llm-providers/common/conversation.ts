import { createHash, randomUUID } from 'node:crypto';
import { schemaInstruction } from '../../schema/instruction.js';
import { isObject } from '../../schema/subschemas.js';
import type { FilePart, Message, Question, TextPart, ToolCall, ToolResult, Usage } from '../../shared/data-types.js';
import { JustPromptError } from '../../shared/errors.js';
import { joinParagraphs, type Paragraphs } from '../../shared/json-pieces.js';
import { offersTools } from '../../shared/utils.js';
import type { ProviderEvent } from '../types.js';
import { parseJson } from './api-error.js';

/** A message written by the model. */
export type AssistantMessage = Extract<Message, { role: 'assistant' }>;

/** Returns every image and PDF in a question. */
export function filesOf({ messages }: Question): FilePart[] {
  return messages.flatMap((message) =>
    message.role === 'user' ? message.parts.filter((part) => part.type === 'file') : [],
  );
}

/** Joins the texts among a message's parts, for the APIs that take one string. */
export function joinTexts(parts: (TextPart | FilePart)[]): string | Paragraphs {
  return joinParagraphs(parts.flatMap((part) => (part.type === 'text' ? part.text : [])));
}

/** Whether a file is a PDF. Every other file is an image. */
export function isPdf(file: FilePart): boolean {
  return file.mediaType === 'application/pdf';
}

/** Encodes a file as a `data:` URL. */
export function dataUrl(file: FilePart): string {
  return `data:${file.mediaType};base64,${file.data}`;
}

/** Throws if the question has a type of file that the model can't read, so that no request is paid for. */
export function rejectUnsupportedFiles(
  question: Question,
  modelLabel: string,
  supports: { images: boolean; pdfs: boolean },
): void {
  const file = filesOf(question).find((each) => !(isPdf(each) ? supports.pdfs : supports.images));
  if (!file) return;
  const what = `${isPdf(file) ? 'PDFs' : 'images'}${file.name ? ` (${file.name})` : ''}`;
  const next = isPdf(file) ? 'Attach its text instead' : 'Leave the image out';
  throw new JustPromptError(
    'unsupported',
    `${modelLabel} can't read ${what}. ${next}, or ask openai, anthropic or gemini.`,
  );
}

/** Returns the replay items of an assistant turn, but only to the provider that produced them. */
export function replayOf<Item>({ replay }: AssistantMessage, provider: string): Item[] | undefined {
  return replay?.provider === provider && Array.isArray(replay.data) && replay.data.length > 0
    ? replay.data
    : undefined;
}

/** Parses a tool call's arguments for APIs that require an object. Anything else becomes `{}`. */
export function argumentsOf(call: ToolCall): Record<string, unknown> {
  const parsed = parseJson(call.arguments);
  return isObject(parsed) ? parsed : {};
}

/** Formats a tool result for APIs that have no error flag, by prefixing errors with "Error:". */
export function resultText({ content, isError }: ToolResult): string {
  return isError && !/^error\b/i.test(content) ? `Error: ${content}` : content;
}

/** Generates an id for a tool call that arrived without one. */
export function newCallId(): string {
  return `call_${randomUUID().replaceAll('-', '').slice(0, 24)}`;
}

/** Returns the id unchanged if the provider accepts it, and otherwise a stable nine-character hash of it. */
export function toValidCallId(id: string, accepted: RegExp): string {
  return accepted.test(id) ? id : createHash('sha256').update(id).digest('hex').slice(0, 9);
}

/** Whether the question forces a tool call. */
export function forcesTool({ tools, toolChoice = 'auto' }: Question): boolean {
  return Boolean(tools?.length) && toolChoice !== 'auto' && toolChoice !== 'none';
}

/**
 * Moves the schema into the system prompt while tools are offered. On some servers, JSON mode stops the model from
 * calling tools.
 */
export function moveSchemaToPromptForTools<Request extends Question>(request: Request): Request {
  const { schema, system } = request;
  if (!schema || !offersTools(request)) return request;
  const instruction = `Call tools as you need them. Then, for your answer:\n${schemaInstruction(schema)}`;
  return { ...request, schema: undefined, system: [system, instruction].filter(Boolean).join('\n\n') };
}

/** Returns a note for each of these unsupported settings that the question uses. */
export function unsupportedSettingNotes(question: Question, provider: string, settings: ('stop' | 'seed')[]): string[] {
  return settings
    .filter((setting) => question[setting] !== undefined)
    .map((setting) => `${provider} has no ${setting} setting, so it was left out.`);
}

/** Wraps notes as provider events. */
export function noteEvents(notes: string[]): ProviderEvent[] {
  return notes.map((text) => ({ type: 'note', text }));
}

/** Returns a usage event with the known counts, or no event if no count is known. */
export function usageEvents(
  counts: { [Count in keyof Usage]: number | null | undefined },
  costUsd?: number,
): ProviderEvent[] {
  const known = Object.entries(counts).filter(([, count]) => Number.isFinite(count));
  if (known.length === 0 && costUsd === undefined) return [];
  return [{ type: 'usage', usage: Object.fromEntries(known), ...(costUsd !== undefined && { costUsd }) }];
}
