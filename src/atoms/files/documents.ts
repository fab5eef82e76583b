import path from 'node:path';
import { JustPromptError, messageOf } from '../shared/errors.js';
import { LIMITS } from '../shared/limits.js';
import { decodeText } from './decode.js';

/** A kind of file whose text has to be extracted. */
export type DocumentKind = 'word' | 'workbook' | 'notebook';

const NOTES: Record<DocumentKind, string> = {
  word: 'sent as text, without pictures or formatting',
  workbook: 'sent as CSV, without charts or hidden sheets',
  notebook: 'sent as its cells and their text outputs, without images',
};

/** Recognises a document by its name and its first bytes. */
export function documentKindOf(file: string, head: Buffer): DocumentKind | undefined {
  const extension = path.extname(file).toLowerCase();
  if (extension === '.ipynb') return 'notebook';
  if (head.toString('latin1', 0, 4) !== 'PK\x03\x04') return undefined;
  if (/^\.do[ct][xm]$/.test(extension)) return 'word';
  return /^\.xl[st][xm]$/.test(extension) ? 'workbook' : undefined;
}

async function extract(kind: DocumentKind, bytes: Buffer): Promise<{ text: string; note?: string }> {
  const note = NOTES[kind];
  if (kind === 'word') return { text: await (await import('./word-text.js')).wordText(bytes), note };
  if (kind === 'workbook') return { text: await (await import('./workbook-text.js')).workbookText(bytes), note };
  const decoded = await decodeText(bytes);
  const text = (await import('./notebook-text.js')).notebookText(decoded.text);
  return text === undefined ? decoded : { text, note: decoded.note ? `${note}; ${decoded.note}` : note };
}

/** Returns a document's text, and a note on what it leaves out. `file` names it in errors. */
export async function documentText(file: string, kind: DocumentKind, bytes: Buffer) {
  try {
    const extracted = await extract(kind, bytes);
    if (Buffer.byteLength(extracted.text) <= LIMITS.textFileBytes) return extracted;
    throw new JustPromptError('limit', `its text is over the limit of ${LIMITS.textFileBytes / 2 ** 20} MiB`);
  } catch (cause) {
    const isTooLarge = cause instanceof JustPromptError && cause.kind === 'limit';
    const remedy = isTooLarge ? 'send a part of it' : 'open it and save it again, or save it as plain text';
    const message = `${file} can't be read (${messageOf(cause).split('\n')[0]}): ${remedy}`;
    throw new JustPromptError(isTooLarge ? 'limit' : 'invalid_input', message, { cause });
  }
}
