import { decodeText } from '../../atoms/files/decode.js';
import { formatOf } from '../../atoms/files/formats.js';
import type { FilePart } from '../../atoms/shared/data-types.js';
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import { LIMITS } from '../../atoms/shared/limits.js';
import { abortable } from '../../atoms/shared/waiting.js';
import type { Session } from './session.js';

const HINT_AFTER_MS = 2000;

/** The input from stdin, which is text, an image or a PDF. */
export interface Piped {
  text?: string;
  file?: FilePart;
  notes: string[];
}

/** Reads all of stdin, and throws as soon as it exceeds the size limit. */
async function collect(onData: () => void): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    onData();
    chunks.push(chunk);
    size += chunk.length;
    if (size <= LIMITS.textFileBytes) continue;
    const limit = `${LIMITS.textFileBytes / 2 ** 20} MiB`;
    throw new JustPromptError('limit', `The piped input is over the limit of ${limit}: send a part of it.`);
  }
  return Buffer.concat(chunks);
}

/** Waits for piped input and decodes it like a file. It reads nothing if stdin is a terminal. */
export async function readPiped({ flags, err, signal }: Session): Promise<Piped> {
  if (flags['no-stdin'] || process.stdin.isTTY) return { notes: [] };
  const hint = setTimeout(
    () => err.say('Waiting for piped input. To go without, pass --no-stdin.', 'dim'),
    HINT_AFTER_MS,
  );
  const bytes = await abortable(
    collect(() => clearTimeout(hint)),
    signal,
  ).finally(() => {
    clearTimeout(hint);
    process.stdin.destroy();
  });
  const format = formatOf(bytes);
  if (format?.mediaType)
    return { file: { type: 'file', mediaType: format.mediaType, data: bytes.toString('base64') }, notes: [] };
  try {
    if (format) throw new Error(`it is ${format.name}`);
    const { text, note } = await decodeText(bytes);
    return { text: /\S/.test(text) ? text : undefined, notes: note ? [`Piped input: ${note}`] : [] };
  } catch (cause) {
    const message = `The piped input can't be sent, since ${messageOf(cause)}. Pipe plain text, an image or a PDF.`;
    throw new JustPromptError('invalid_input', message, { cause });
  }
}
