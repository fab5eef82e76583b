import { fstatSync } from 'node:fs';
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
  /** Set if stdin was connected to a command or a file that gave nothing. */
  isEmpty?: boolean;
}

/** Reads all of a stream, and throws as soon as it exceeds the size limit. `name` is what the error calls it. */
export async function collect(stream: AsyncIterable<Buffer>, name: string, onData?: () => void): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    onData?.();
    chunks.push(chunk);
    size += chunk.length;
    if (size <= LIMITS.textFileBytes) continue;
    const limit = `${LIMITS.textFileBytes / 2 ** 20} MiB`;
    throw new JustPromptError('limit', `${name} is over the limit of ${limit}: send a part of it.`);
  }
  return Buffer.concat(chunks);
}

/** `/dev/null` is a device, and Node gives its child processes a socket, so neither counts. */
function isPipeOrFile(): boolean {
  try {
    const stats = fstatSync(0);
    return stats.isFIFO() || stats.isFile();
  } catch {
    return false;
  }
}

/** Waits for piped input and decodes it like a file. It reads nothing if stdin is a terminal. */
export async function readPiped({ flags, err, signal }: Session): Promise<Piped> {
  if (flags['no-stdin'] || process.stdin.isTTY) return { notes: [] };
  const hint = setTimeout(
    () => err.say('Waiting for piped input. To go without, pass --no-stdin.', 'dim'),
    HINT_AFTER_MS,
  );
  const bytes = await abortable(
    collect(process.stdin, 'The piped input', () => clearTimeout(hint)),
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
    if (!/\S/.test(text)) return { notes: [], isEmpty: bytes.length > 0 || isPipeOrFile() };
    return { text, notes: note ? [`Piped input: ${note}`] : [] };
  } catch (cause) {
    const message = `The piped input can't be sent, since ${messageOf(cause)}. Pipe plain text, an image or a PDF.`;
    throw new JustPromptError('invalid_input', message, { cause });
  }
}

/**
 * Reads the piped input that goes with a typed text. An empty pipe is refused when a person is watching. A script only
 * gets a note, because CI runners and `ssh` give every command an empty pipe.
 */
export async function readPipedBesideText(session: Session): Promise<Piped> {
  const piped = await readPiped(session);
  if (!piped.isEmpty || !/\S/.test(session.positionals.join(''))) return piped;
  if (!session.err.isTerminal) {
    return { notes: ['The piped input is empty, so the prompt goes without it. If that is meant, pass --no-stdin.'] };
  }
  const message = 'The piped input is empty, so nothing was sent. To ask without it, pass --no-stdin.';
  throw new JustPromptError('invalid_input', message);
}
