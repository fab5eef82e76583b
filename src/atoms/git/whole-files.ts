import { decodeText } from '../files/decode.js';
import { documentText } from '../files/documents.js';
import { isInside, isSystemFolder, relativePosixPath } from '../files/path-forms.js';
import { readBytes } from '../files/read-bytes.js';
import { realPathOf } from '../files/real-path.js';
import { selectAttachments } from '../files/select-attachments.js';
import type { FileAccess } from '../files/types.js';
import type { Change, ChangedFile } from '../shared/change.js';
import { LIMITS } from '../shared/limits.js';
import { compact } from '../shared/utils.js';

/** Reads files, folders and globs by the rules of attachments. Paths start from `root`, or else the working folder. */
export async function readWholeFiles(
  access: FileAccess,
  patterns: string[],
  root?: string,
): Promise<Pick<Change, 'files' | 'leftOut' | 'notes'>> {
  const { files: selected, skipped, notes } = await selectAttachments(access, patterns);
  const start = root ?? (await realPathOf(access.cwd));
  const labelOf = (file: string) =>
    (root || !isSystemFolder(start)) && isInside(start, file) ? relativePosixPath(start, file) : file;
  const files: ChangedFile[] = [];
  const leftOut = skipped.map(({ path, reason }) => ({ path: labelOf(path), reason }));
  for (const { real, mediaType, document } of selected) {
    const path = labelOf(real);
    if (mediaType) {
      leftOut.push({ path, reason: 'image or PDF' });
      continue;
    }
    const bytes = await readBytes(real, document ? LIMITS.attachmentBytes : LIMITS.textFileBytes);
    const decoded = await (document ? documentText(real, document, bytes) : decodeText(bytes).catch(() => undefined));
    if (decoded)
      files.push(compact({ path, status: 'unchanged', note: decoded.note, hunks: [], content: decoded.text }));
    else leftOut.push({ path, reason: 'binary' });
  }
  return { files, leftOut, notes };
}
