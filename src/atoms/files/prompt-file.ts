import path from 'node:path';
import { JustPromptError } from '../shared/errors.js';
import { LIMITS } from '../shared/limits.js';
import { decodeText } from './decode.js';
import { documentKindOf, documentText } from './documents.js';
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
  /** In lower case, with its dot. `.prompt.yml` counts as one extension. */
  extension: string;
  /** Whether that is `.prompt`, or GitHub's `.prompt.yml`. */
  isTemplate: boolean;
  text: string;
  notes: string[];
}

/** Matches the extension of a template's name. */
export const TEMPLATE_EXTENSION = /(?<=.)\.prompt(?:\.ya?ml)?$/i;

async function textOf(name: string, real: string, bytes: Buffer): Promise<{ text: string; note?: string }> {
  const document = documentKindOf(name, bytes);
  if (document === 'workbook') {
    const message = `${real} is an Excel workbook, not plain text: save a sheet as CSV, or attach it with \`files\` (-f)`;
    throw new JustPromptError('invalid_input', message);
  }
  if (document) return documentText(real, document, bytes);
  const format = formatOf(bytes);
  if (format) {
    const remedy = format.mediaType ? 'attach it with `files` (-f) instead' : 'save it as plain text';
    throw new JustPromptError('invalid_input', `${real} is ${format.name}, not plain text: ${remedy}`);
  }
  return decodeText(bytes).catch((cause) => {
    if (!(cause instanceof JustPromptError)) throw cause;
    const message = `${real} is a binary file (it holds NUL or control bytes): name a text file`;
    throw new JustPromptError('invalid_input', message, { cause });
  });
}

/** Reads a text file in any common encoding, a Word file or a notebook. Any other file is refused with the cause. */
export async function readPromptFile(access: FileAccess, typed: string): Promise<PromptFile> {
  const named = await resolveInput(access, typed);
  const real = await checkSendable(access, named.path);
  const { text, note } = await textOf(named.path, real, await readBytes(real, LIMITS.textFileBytes));
  if (!/\S/.test(text)) throw new JustPromptError('invalid_input', `${real} is empty: write in it, and save it`);
  const { base, ext } = path.parse(named.path);
  const extension = TEMPLATE_EXTENSION.exec(base)?.[0] ?? ext;
  return {
    path: real,
    stem: base.slice(0, base.length - extension.length),
    extension: extension.toLowerCase(),
    isTemplate: TEMPLATE_EXTENSION.test(base),
    text,
    notes: note ? [...named.notes, `${base}: ${note}`] : named.notes,
  };
}
