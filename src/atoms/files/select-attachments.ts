import { JustPromptError } from '../shared/errors.js';
import { LIMITS } from '../shared/limits.js';
import { startsAsPrivateKey } from './credentials.js';
import { startsAsText } from './decode.js';
import { type DocumentKind, documentKindOf } from './documents.js';
import { splitExclusions } from './exclusions.js';
import { type Expansion, expandPattern } from './expand.js';
import { formatOf } from './formats.js';
import { generatedKindOf } from './generated.js';
import { checkAllowed, isSecret } from './guard.js';
import { fileTooLargeError, readStart, sizeOfFile } from './read-bytes.js';
import type { FileAccess, SkippedFile } from './types.js';

const HEAD_BYTES = 4096;
const FILE_CONCURRENCY = 16;

/** A file that will be attached. Only its first bytes have been read so far. */
export interface SelectedFile {
  path: string;
  real: string;
  size: number;
  named: boolean;
  mediaType?: string;
  document?: DocumentKind;
}

/** Selects the files to attach, and checks their number and sizes against the limits before they are read in full. */
export async function selectAttachments(
  access: FileAccess,
  patterns: string[],
): Promise<{ files: SelectedFile[]; skipped: SkippedFile[]; notes: string[] }> {
  const files = new Map<string, SelectedFile>();
  const skipped = new Map<string, SkippedFile>();
  const notes = new Set<string>();
  let bytes = 0;
  const { included, exclusions } = await splitExclusions(access, patterns);
  const unused = new Set(exclusions);
  const excludes = (target: string, base: string) => {
    const matching = exclusions.filter(({ matches }) => matches(target, base));
    for (const exclusion of matching) unused.delete(exclusion);
    return matching.length > 0;
  };
  for (const pattern of included) {
    const expansion = await expandPattern(access, pattern, excludes);
    const leftOut: SkippedFile[] = [];
    for (let start = 0; start < expansion.files.length; start += FILE_CONCURRENCY) {
      const batch = expansion.files.slice(start, start + FILE_CONCURRENCY);
      for (const file of await Promise.all(batch.map((each) => inspect(access, each, expansion)))) {
        if ('reason' in file) leftOut.push(file);
        else if (!files.has(file.real)) {
          bytes += file.size;
          checkTotals(files.set(file.real, file).size, bytes);
        }
      }
    }
    const allLeftOut = [...expansion.skipped, ...leftOut];
    if (leftOut.length === expansion.files.length) throw nothingMatchedError(expansion.pattern, allLeftOut);
    for (const file of allLeftOut) skipped.set(file.path, file);
    for (const note of expansion.notes) notes.add(note);
  }
  for (const { typed } of unused) {
    notes.add(`"${typed}" excluded nothing. It applies to folders and globs, and a file that you name always goes.`);
  }
  for (const file of files.values()) skipped.delete(file.path);
  return { files: [...files.values()], skipped: [...skipped.values()], notes: [...notes] };
}

/** Throws if a run's attachments are too many, or too large in total. */
export function checkTotals(count: number, bytes: number): void {
  if (count <= LIMITS.attachmentFiles && bytes <= LIMITS.attachmentBytes) return;
  const limit =
    count > LIMITS.attachmentFiles ? `${LIMITS.attachmentFiles} files` : `${LIMITS.attachmentBytes / 2 ** 20} MiB`;
  throw new JustPromptError('limit', `The attachments are over the limit of ${limit} for one run: attach fewer`);
}

/** The error for a file that the user named, but whose format can't be sent to a model. */
export function notAttachableError(
  file: string,
  what = 'a binary file (it holds NUL or control bytes)',
): JustPromptError {
  const message = `${file} is ${what}: attach text, a PDF, a .docx or .xlsx file, or a PNG, JPEG, GIF or WebP image`;
  return new JustPromptError('invalid_input', message);
}

/** Selects or skips one file, based on its path, its size and its first bytes. */
async function inspect(
  access: FileAccess,
  path: string,
  { named, media }: Expansion,
): Promise<SelectedFile | SkippedFile> {
  let real: string | undefined;
  try {
    real = await checkAllowed(access, path);
    if (!named && (await isSecret(access, path, real))) return { path, reason: 'credentials' };
    const size = await sizeOfFile(real);
    const head = await readStart(real, HEAD_BYTES);
    const reason = named ? undefined : startsAsPrivateKey(head) ? 'credentials' : generatedKindOf(path, head);
    if (reason) return { path, reason };
    const format = formatOf(head);
    if (format?.mediaType) {
      return media ? { path, real, size, named, mediaType: format.mediaType } : { path, reason: 'image or PDF' };
    }
    const document = documentKindOf(path, head);
    if (document) {
      return media || document === 'notebook' ? { path, real, size, named, document } : { path, reason: 'Office file' };
    }
    if (!(await startsAsText(head))) {
      if (named) throw notAttachableError(path, format?.name);
      return { path, reason: 'binary' };
    }
    if (size > LIMITS.textFileBytes) throw fileTooLargeError(path, LIMITS.textFileBytes);
    return { path, real, size, named };
  } catch (error) {
    if (named || !(error instanceof JustPromptError) || error.kind === 'limit') throw error;
    return { path, reason: !real && error.kind === 'denied' ? 'outside the allowed folders' : 'unreadable' };
  }
}

function nothingMatchedError(pattern: string, skipped: SkippedFile[]): JustPromptError {
  const reasons = [...new Set(skipped.map((file) => file.reason))].join(', ');
  const cause = reasons ? `all its files are skipped (${reasons})` : 'it matches no file';
  return new JustPromptError('not_found', `Nothing to attach from ${pattern}: ${cause}. Check it, or name the files.`);
}
