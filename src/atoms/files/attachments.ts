import { createHash } from 'node:crypto';
import path from 'node:path';
import type { Attached, FilePart, LeftOut, TextPart } from '../shared/data-types.js';
import { JustPromptError } from '../shared/errors.js';
import { LIMITS } from '../shared/limits.js';
import { decodeText } from './decode.js';
import { documentText } from './documents.js';
import { lostBinaryOutputs } from './notebook-text.js';
import { isInside, isSystemFolder, relativePosixPath } from './path-forms.js';
import { readBytes } from './read-bytes.js';
import { checkTotals, notAttachableError, selectAttachments } from './select-attachments.js';
import type { FileAccess } from './types.js';

const MAX_NAMES_IN_NOTE = 3;

/** Reads files, folders and globs into message parts. It keeps the given order, and reads each file once. */
export async function readAttachments(
  access: FileAccess,
  patterns: string[],
): Promise<Attached & { parts: (TextPart | FilePart)[]; notes: string[] }> {
  const { files, skipped, notes } = await selectAttachments(access, patterns);
  const attached: Attached['files'] = [];
  const outputs: LeftOut[] = [];
  const namesByNote = new Map<string, string[]>();
  let total = 0;
  // Files may have grown since they were measured, and a document's text may be larger than its file.
  const count = (bytes: number) => {
    total += bytes;
    checkTotals(files.length, total);
  };
  for (const { path: file, real, named, mediaType, document } of files) {
    const bytes = await readBytes(real, mediaType || document ? LIMITS.attachmentBytes : LIMITS.textFileBytes);
    const label = labelOf(access, file);
    if (mediaType) {
      count(bytes.length);
      const name = path.basename(file);
      attached.push({ path: label, part: { type: 'file', mediaType, data: bytes.toString('base64'), name } });
      continue;
    }
    const decoded = await (document ? documentText(file, document, bytes) : decodeText(bytes)).catch((error) => {
      if (!(error instanceof JustPromptError) || error.kind === 'limit') throw error;
      if (named) throw document ? error : notAttachableError(file);
      skipped.push({ path: file, reason: document ? 'unreadable' : 'binary' });
    });
    if (!decoded) continue;
    count(document ? Buffer.byteLength(decoded.text) : bytes.length);
    attached.push({ path: label, part: { type: 'text', text: wrapInTags(label, decoded.text) } });
    if (document === 'notebook' && lostBinaryOutputs(decoded.text)) {
      outputs.push({ path: label, reason: "notebook's binary outputs" });
    }
    const note = named && decoded.text === '' ? 'attached, though empty' : decoded.note;
    if (note) namesByNote.set(note, [...(namesByNote.get(note) ?? []), label]);
  }
  for (const [note, names] of namesByNote) notes.push(`${summarizeNames(names)}: ${note}`);
  const leftOut = skipped.map((file) => ({ ...file, path: labelOf(access, file.path) }));
  if (leftOut.length > 0) notes.push(`Not attached: ${skippedList(leftOut)}`);
  return { parts: attached.map(({ part }) => part), files: attached, leftOut: [...leftOut, ...outputs], notes };
}

/** Wraps a file's text in a tag whose name does not occur in it, so that the text can't fake the closing tag. */
function wrapInTags(label: string, text: string): string {
  // The name is a hash and not random, so that the same files make the same request and providers can cache it.
  const hash = createHash('sha256').update(text).digest('hex');
  const short = `file-${hash.slice(0, 8)}`;
  const tag = text.includes(short) ? `file-${hash}` : short;
  const name = JSON.stringify(label).replaceAll('<', '\\u003c').replaceAll('>', '\\u003e');
  return `<${tag} path=${name}>\n${text}${text.endsWith('\n') ? '' : '\n'}</${tag}>`;
}

/** Returns a relative path for a file inside the working folder, and the absolute path for any other. */
function labelOf(access: FileAccess, file: string): string {
  return !isSystemFolder(access.cwd) && isInside(access.cwd, file) ? relativePosixPath(access.cwd, file) : file;
}

/** Lists skipped files for a note, grouped by reason. */
export function skippedList(skipped: LeftOut[]): string {
  const groups = [...new Set(skipped.map((file) => file.reason))].map((reason) => {
    const names = skipped.filter((file) => file.reason === reason).map((file) => file.path);
    return `${summarizeNames(names)} (${reason})`;
  });
  return groups.join('; ');
}

function summarizeNames(names: string[]): string {
  const more = names.length - MAX_NAMES_IN_NOTE;
  return names.slice(0, MAX_NAMES_IN_NOTE).join(', ') + (more > 0 ? ` and ${more} more` : '');
}
