import path from 'node:path';
import { JustPromptError } from '../shared/errors.js';
import { LIMITS } from '../shared/limits.js';
import { decodeText } from './decode.js';
import { formatOf } from './formats.js';
import { checkSendable } from './guard.js';
import { readBytes } from './read-bytes.js';
import { resolveInput } from './resolve.js';
import type { FileAccess } from './types.js';

/** A text file that the user named. */
export interface PromptFile {
  /** The real path. */
  path: string;
  /** The file's name without its extension. For a link, this is the link's name and not the target's. */
  stem: string;
  /** Whether that name ends in `.prompt`. */
  isTemplate: boolean;
  text: string;
  notes: string[];
}

/** Reads a text file in any common encoding. Any other kind of file is refused with an error that says why. */
export async function readPromptFile(access: FileAccess, typed: string): Promise<PromptFile> {
  const named = await resolveInput(access, typed);
  const real = await checkSendable(access, named.path);
  const bytes = await readBytes(real, LIMITS.textFileBytes);
  const format = formatOf(bytes);
  if (format) {
    const remedy = format.mediaType ? 'attach it with `files` (-f) instead' : 'save it as plain text';
    throw new JustPromptError('invalid_input', `${real} is ${format.name}, not plain text: ${remedy}`);
  }
  const { text, note } = await decodeText(bytes).catch((cause) => {
    if (!(cause instanceof JustPromptError)) throw cause;
    throw new JustPromptError(
      'invalid_input',
      `${real} is a binary file (it holds NUL or control bytes): name a text file`,
      { cause },
    );
  });
  if (!/\S/.test(text)) throw new JustPromptError('invalid_input', `${real} is empty: write in it, and save it`);
  const { name, base, ext } = path.parse(named.path);
  return {
    path: real,
    stem: name,
    isTemplate: ext.toLowerCase() === '.prompt',
    text,
    notes: note ? [...named.notes, `${base}: ${note}`] : named.notes,
  };
}
