import { createHash, randomUUID } from 'node:crypto';
import { schemaInstruction } from '../../schema/instruction.js';
import { isObject } from '../../schema/subschemas.js';
import type { FilePart, Message, Question, ToolCall, ToolResult, Usage } from '../../shared/data-types.js';
import { JustPromptError } from '../../shared/errors.js';
import { offersTools } from '../../shared/utils.js';
import type { ProviderEvent } from '../types.js';
import { parseJson } from './api-error.js';

/** A model's own turn. */
export type AssistantMessage = Extract<Message, { role: 'assistant' }>;

/** Every image and PDF in a question. */
export function filesOf({ messages }: Question): FilePart[] {
  return messages.flatMap((message) =>
    message.role === 'user' ? message.parts.filter((part) => part.type === 'file') : [],
  );
}

/** Whether a file is a PDF; any other is an image. */
export function isPdf(file: FilePart): boolean {
  return file.mediaType === 'application/pdf';
}

/** A file as a `data:` URL. */
export function dataUrl(file: FilePart): string {
  return `data:${file.mediaType};base64,${file.data}`;
}

/** Refuses a question with a kind of file that its reader can't take, before anything is paid for. */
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

/** The list that this provider left with one of its own turns. */
export function replayOf<Item>({ replay }: AssistantMessage, provider: string): Item[] | undefined {
  return replay?.provider === provider && Array.isArray(replay.data) && replay.data.length > 0
    ? replay.data
    : undefined;
}

/** A call's arguments for a protocol that takes only an object. */
export function argumentsOf(call: ToolCall): Record<string, unknown> {
  const parsed = parseJson(call.arguments);
  return isObject(parsed) ? parsed : {};
}

/** A tool's result for a protocol that has no mark for an error. */
export function resultText({ content, isError }: ToolResult): string {
  return isError && !/^error\b/i.test(content) ? `Error: ${content}` : content;
}

/** An id for a call that came without one. */
export function newCallId(): string {
  return `call_${randomUUID().replaceAll('-', '').slice(0, 24)}`;
}

/** A call's id where the provider accepts it, else nine letters and digits that always stand for it. */
export function toValidCallId(id: string, accepted: RegExp): string {
  return accepted.test(id) ? id : createHash('sha256').update(id).digest('hex').slice(0, 9);
}

/** Whether the question forces a tool call. */
export function forcesTool({ tools, toolChoice = 'auto' }: Question): boolean {
  return Boolean(tools?.length) && toolChoice !== 'auto' && toolChoice !== 'none';
}

/** For a server whose JSON mode leaves a model no way to call a tool: while tools are on offer, the schema goes in words. */
export function moveSchemaToPromptForTools<Request extends Question>(request: Request): Request {
  const { schema, system } = request;
  if (!schema || !offersTools(request)) return request;
  const instruction = `Call tools as you need them. Then, for your answer:\n${schemaInstruction(schema)}`;
  return { ...request, schema: undefined, system: [system, instruction].filter(Boolean).join('\n\n') };
}

/** A note for each of these settings that was given, though the provider has none such. */
export function unsupportedSettingNotes(question: Question, provider: string, settings: ('stop' | 'seed')[]): string[] {
  return settings
    .filter((setting) => question[setting] !== undefined)
    .map((setting) => `${provider} has no ${setting} setting, so it was left out.`);
}

/** Notes as events. */
export function noteEvents(notes: string[]): ProviderEvent[] {
  return notes.map((text) => ({ type: 'note', text }));
}

/** An event with the counts that are known; none where none is. */
export function usageEvents(counts: { [Count in keyof Usage]: number | null | undefined }): ProviderEvent[] {
  const known = Object.entries(counts).filter(([, count]) => Number.isFinite(count));
  return known.length > 0 ? [{ type: 'usage', usage: Object.fromEntries(known) }] : [];
}
