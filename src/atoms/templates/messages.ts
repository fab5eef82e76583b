import { formatOf } from '../files/formats.js';
import type { FileAccess } from '../files/types.js';
import { checkFields } from '../shared/check-fields.js';
import type { Attached, FilePart, Message, Question, TextPart } from '../shared/data-types.js';
import { JustPromptError } from '../shared/errors.js';
import { LIMITS } from '../shared/limits.js';
import { compact } from '../shared/utils.js';

/** An image, a PDF or another attachment in a prompt. */
interface PromptFile {
  /** A path, an `https:` or `data:` URL, or the bytes. */
  file: string | Uint8Array;
  /** Needed only if the type can't be detected from the bytes. */
  mediaType?: string;
}

/**
 * One turn of a prompt, as a program writes it.
 *
 * @example
 * ```ts
 * const prompt: PromptMessage[] = [
 *   { role: 'system', content: 'Answer in French.' },
 *   { role: 'user', content: 'Say hello.' },
 * ];
 * const greet = client.llmFunction({ prompt });
 * ```
 */
export interface PromptMessage {
  role: 'system' | 'user' | 'assistant';
  content: string | (string | PromptFile)[];
}

/** The first bytes of each file format that models accept. */
const SIGNATURES: [mediaType: string, start: RegExp][] = [
  ['image/png', /^\x89PNG/],
  ['image/jpeg', /^\xff\xd8\xff/],
  ['image/gif', /^GIF8/],
  ['image/webp', /^RIFF.{4}WEBP/s],
  ['application/pdf', /^%PDF-/],
];

/** Converts bytes to a file part, and detects their media type. */
function fromBytes(bytes: Uint8Array, given?: string): FilePart {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const start = buffer.toString('latin1', 0, 12);
  const mediaType =
    formatOf(buffer)?.mediaType ?? SIGNATURES.find(([type, signature]) => signature.test(start) || type === given)?.[0];
  if (mediaType) return { type: 'file', mediaType, data: buffer.toString('base64') };
  throw new JustPromptError(
    'invalid_input',
    'A file in the prompt is no PNG, JPEG, GIF, WebP or PDF: give one of those.',
  );
}

/** Converts an https URL to a file part without bytes. The provider or the engine fetches it when it is sent. */
export function fromUrl(address: string, given?: string): FilePart {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (url?.protocol !== 'https:' || url.username || url.password) {
    const message = "A file's URL must be https, with no password in it. Download a web address first if it is not.";
    throw new JustPromptError('invalid_input', message);
  }
  const name = url.pathname.split('/').at(-1) || url.hostname;
  const mediaType = given ?? (/\.pdf$/i.test(name) ? 'application/pdf' : 'image/*');
  return { type: 'file', mediaType, data: '', url: url.href, name };
}

/** Checks the earlier turns that a program gives, which may be in another library's form. */
export function checkMessages(messages: readonly PromptMessage[] = []): readonly PromptMessage[] {
  for (const [index, message] of messages.entries()) {
    const { content } = checkFields(`messages[${index}]`, message, { role: 'text', content: 'any' }, ['role']);
    if ([content].flat().every((part) => typeof part === 'string' || part?.file)) continue;
    const problem = `messages[${index}] has the wrong content: give a string, or a list of strings and { file }.`;
    throw new JustPromptError('invalid_input', problem);
  }
  return messages;
}

/** Creates a reader for a prompt's files, which enforces the total size limit of one run. */
function fileReader(files: FileAccess, notes: string[], attached?: Attached) {
  let total = 0;
  /** Adds to the total size, and throws if that is over the limit. */
  const count = (bytes: number) => {
    total += bytes;
    if (total <= LIMITS.attachmentBytes) return;
    const limit = `${LIMITS.attachmentBytes / 2 ** 20} MiB`;
    throw new JustPromptError('limit', `The prompt's files are over the limit of ${limit}. Attach less.`);
  };
  return async ({ file, mediaType }: PromptFile): Promise<(TextPart | FilePart)[]> => {
    if (file instanceof Uint8Array) {
      count(file.length);
      return [fromBytes(file, mediaType)];
    }
    if (typeof file !== 'string')
      throw new JustPromptError('invalid_input', 'A file in the prompt must be a path, a URL as a string, or bytes.');
    if (/^https?:/i.test(file)) return [fromUrl(file, mediaType)];
    const [head, type] = /^data:([^;,]*)[^,]*;base64,/i.exec(file) ?? [];
    if (head) {
      count(((file.length - head.length) * 3) / 4);
      return [fromBytes(Buffer.from(file.slice(head.length), 'base64'), mediaType ?? type)];
    }
    const read = await (await import('../files/attachments.js')).readAttachments(files, [file]);
    for (const part of read.parts) count(part.type === 'file' ? (part.data.length * 3) / 4 : part.text.length);
    notes.push(...read.notes);
    attached?.files.push(...read.files);
    attached?.leftOut.push(...read.leftOut);
    return read.parts;
  };
}

/** Converts a prompt's messages to a question, and reads their files. They are recorded in `notes` and `attached`. */
export async function toQuestion(
  files: FileAccess,
  turns: readonly PromptMessage[],
  notes: string[] = [],
  attached?: Attached,
): Promise<Pick<Question, 'system' | 'messages'>> {
  const read = fileReader(files, notes, attached);
  const system: string[] = [];
  const messages: Message[] = [];
  for (const { role, content } of turns) {
    const given = [content].flat().filter((part) => typeof part !== 'string' || part.trim());
    if (given.length === 0) continue;
    if (role === 'user') {
      const last = messages.at(-1);
      // Some providers refuse two user turns in a row.
      const parts = last?.role === 'user' ? last.parts : [];
      if (last?.role !== 'user') messages.push({ role, parts });
      for (const part of given)
        parts.push(...(typeof part === 'string' ? [{ type: 'text' as const, text: part }] : await read(part)));
    } else if (!['system', 'assistant'].includes(role) || given.some((part) => typeof part !== 'string')) {
      const message = 'A message needs the role system, user or assistant, and only a user message can hold a file.';
      throw new JustPromptError('invalid_input', message);
    } else if (role === 'system') system.push(given.join('\n').trim());
    else messages.push({ role, text: given.join('\n').trim() });
  }
  if (!messages.some(({ role }) => role === 'user')) {
    throw new JustPromptError('invalid_input', 'The prompt is empty: give it a user message with some text.');
  }
  return compact({ system: system.join('\n\n') || undefined, messages });
}
