import * as z from 'zod';
import type { FilePart, Message, Question, TextPart } from '../../../atoms/shared/data-types.js';
import { JustPromptError } from '../../../atoms/shared/errors.js';
import { LIMITS } from '../../../atoms/shared/limits.js';
import { invalidParameter } from './parameters.js';

const text = z.object({ type: z.literal('text'), text: z.string() });
const refusal = z.object({ type: z.literal('refusal'), refusal: z.string() });
const textContent = z.union([z.string(), z.array(z.discriminatedUnion('type', [text, refusal]))]);
const name = z.string().nullish();

const part = z.discriminatedUnion('type', [
  text,
  z.object({ type: z.literal('image_url'), image_url: z.object({ url: z.string(), detail: z.string().nullish() }) }),
  z.object({ type: z.literal('file'), file: z.object({ file_data: z.string(), filename: z.string().nullish() }) }),
]);

const toolCall = z.object({ id: z.string().min(1), function: z.object({ name: z.string(), arguments: z.string() }) });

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
    function_call: z.null('Use "tool_calls"').optional(),
    audio: z.null('Audio is not supported in a chat').optional(),
    name,
  }),
  z.object({ role: z.literal('tool'), content: textContent, tool_call_id: z.string() }),
]);

type ChatMessage = z.infer<typeof messageParameter>;

const DATA_URL = /^data:(image\/(?:png|jpe?g|gif|webp)|application\/pdf)(?:;[\w-]+=[^;,]*)*;base64,/i;

function textOf(content: z.infer<typeof textContent>): string {
  if (typeof content === 'string') return content;
  return content.map((each) => (each.type === 'text' ? each.text : each.refusal)).join('\n\n');
}

/** Reads the file in a `data:` URL. Other URLs are rejected, so that neither we nor a provider fetch them. */
function toFile(url: string, param: string, filename?: string | null): FilePart {
  const [prefix, type] = DATA_URL.exec(url.slice(0, 500)) ?? [];
  if (!prefix || !type) {
    const form = 'Send a PNG, JPEG, GIF, WebP or PDF as data:image/png;base64,… and so on.';
    throw invalidParameter(
      param,
      `${/^data:/i.test(url) ? 'is not of a type that models read' : 'is no data: URL, and this server fetches nothing'}. ${form}`,
    );
  }
  // Some base64 encoders insert line breaks.
  const data = url.slice(prefix.length).replace(/[\r\n]/g, '');
  if (!data || /[^A-Za-z0-9+/=]/.test(data))
    throw invalidParameter(param, 'is not valid base64. Encode the file again.');
  return { type: 'file', mediaType: type.toLowerCase().replace('jpg', 'jpeg'), data, name: filename ?? undefined };
}

function toPart(given: z.infer<typeof part>, param: string, notes: string[]): TextPart | FilePart {
  if (given.type === 'text') return given;
  if (given.type === 'image_url') {
    const { url, detail } = given.image_url;
    if (detail && detail !== 'auto') notes.push('An image\'s "detail" was not passed on to the provider.');
    return toFile(url, `${param}.image_url.url`);
  }
  const { file_data: data, filename } = given.file;
  // Every base64-encoded PDF starts with JVBER.
  const url = data.startsWith('JVBER') ? `data:application/pdf;base64,${data}` : data;
  return toFile(url, `${param}.file.file_data`, filename);
}

/** Throws if the attachments exceed a run's limits on size or number. */
function checkFiles(messages: Message[]): void {
  const files = messages.flatMap((each) => (each.role === 'user' ? each.parts.filter((one) => 'data' in one) : []));
  const bytes = files.reduce((sum, { data }) => sum + Buffer.byteLength(data, 'base64'), 0);
  if (bytes <= LIMITS.attachmentBytes && files.length <= LIMITS.attachmentFiles) return;
  const limit = `${LIMITS.attachmentBytes / 2 ** 20} MiB and ${LIMITS.attachmentFiles} files`;
  throw new JustPromptError('limit', `The images and PDFs are over the limit of ${limit}. Send less.`);
}

/** Appends a tool's result after the assistant message that called the tool. */
function addResult(messages: Message[], given: Extract<ChatMessage, { role: 'tool' }>, param: string): void {
  const last = messages.at(-1);
  const turn = last?.role === 'tool' ? messages.at(-2) : last;
  const call = turn?.role === 'assistant' && turn.toolCalls?.find(({ id }) => id === given.tool_call_id);
  if (!call) {
    throw invalidParameter(`${param}.tool_call_id`, 'names no call of the assistant message before it. Send that too.');
  }
  const result = { id: call.id, name: call.name, content: textOf(given.content) };
  if (last?.role === 'tool') last.results.push(result);
  else messages.push({ role: 'tool', results: [result] });
}

/** Converts OpenAI's messages to a system prompt and the engine's messages. */
export function toConversation(all: ChatMessage[], notes: string[]): Pick<Question, 'system' | 'messages'> {
  const system: string[] = [];
  const messages: Message[] = [];
  for (const [index, given] of all.entries()) {
    const param = `messages[${index}]`;
    const last = messages.at(-1);
    if (given.role !== 'tool' && given.name) notes.push('A message\'s "name" was not passed on to the provider.');
    if (given.role === 'tool') addResult(messages, given, param);
    else if (given.role === 'user') {
      const content =
        typeof given.content === 'string' ? [{ type: 'text' as const, text: given.content }] : given.content;
      // Some providers reject two user messages in a row, so they are merged.
      const turn = last?.role === 'user' ? last : { role: 'user' as const, parts: [] };
      for (const [place, each] of content.entries()) turn.parts.push(toPart(each, `${param}.content[${place}]`, notes));
      if (turn !== last) messages.push(turn);
    } else if (given.role === 'assistant') {
      const calls = given.tool_calls?.map(({ id, function: call }) => ({ id, ...call }));
      const said = textOf(given.content ?? given.refusal ?? '');
      messages.push({ role: 'assistant', text: said, toolCalls: calls?.length ? calls : undefined });
    } else {
      if (last) notes.push('A system message from within the conversation was moved to its start.');
      system.push(textOf(given.content));
    }
  }
  checkFiles(messages);
  const joined = system.join('\n\n') || undefined;
  if (messages.length > 0) return { system: joined, messages };
  // OpenAI accepts a system prompt on its own, but other providers need a user message.
  if (!joined) throw invalidParameter('messages', 'holds no text. Add a user message.');
  notes.push("With no other message, the system prompt was sent as the user's.");
  return { messages: [{ role: 'user', parts: [{ type: 'text', text: joined }] }] };
}
