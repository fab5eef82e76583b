import path from 'node:path';
import { isCredentialPath } from '../files/credentials.js';
import { generatedKindOf } from '../files/generated.js';
import { isSecret } from '../files/guard.js';
import { closedStatePaths } from '../files/state-folder.js';
import type { FileAccess } from '../files/types.js';
import type { ChangedFile } from '../shared/change.js';
import { JustPromptError } from '../shared/errors.js';
import { LIMITS } from '../shared/limits.js';

const MAX_NAMES_IN_ERROR = 3;
const NO_BYTES = Buffer.alloc(0);
const SMALLER_CHANGE =
  'Add what is not source to .gitignore, or review a part: staged files, a nearer base or a patch.';

/** Says why a file is left out, if its name is enough to tell. */
export function reasonByName(name: string): string | undefined {
  return isCredentialPath(`/${name}`) ? 'credentials' : generatedKindOf(name, NO_BYTES);
}

/** Returns a test of whether a repository's file is `closed` to the caller, whose name must not show, or a `secret`. */
export async function privacyTest(access: FileAccess, root: string) {
  const isClosed = await closedStatePaths(access);
  return async (name: string): Promise<'closed' | 'secret' | undefined> => {
    const file = path.join(root, name);
    if (isClosed(file)) return 'closed';
    return (await isSecret(access, file, file)) ? 'secret' : undefined;
  };
}

function largest(amounts: [name: string, amount: number][], format: (amount: number) => string): string {
  const totals = new Map<string, number>();
  for (const [name, amount] of amounts) totals.set(name, (totals.get(name) ?? 0) + amount);
  const top = [...totals].sort(([, one], [, other]) => other - one).slice(0, MAX_NAMES_IN_ERROR);
  return top.map(([name, amount]) => `${name} (${format(amount)})`).join(', ');
}

/** The error for a change of too many files. It names the folders that have the most. */
export function tooManyFilesError(files: { path: string }[]): JustPromptError {
  const folders = largest(
    files.map((file) => [/^[^/]*\//.exec(file.path)?.[0] ?? './', 1]),
    String,
  );
  const message = `The change has ${files.length} files, and the limit is ${LIMITS.attachmentFiles}. Most are in ${folders}. ${SMALLER_CHANGE}`;
  return new JustPromptError('limit', message);
}

/** The error for a change of too many bytes. It names the largest files. */
export function changeTooLargeError(sizes: { path: string; bytes: number }[]): JustPromptError {
  const files = largest(
    sizes.map((file) => [file.path, file.bytes]),
    (bytes) => `${(bytes / 2 ** 20).toFixed(1)} MiB`,
  );
  const message = `The change is over the limit of ${LIMITS.attachmentBytes / 2 ** 20} MiB. Its largest files are ${files}. ${SMALLER_CHANGE}`;
  return new JustPromptError('limit', message);
}

/** A file counts with its content and its removed lines, or with all its lines if it has no content. */
function bytesOf({ content, hunks }: ChangedFile): number {
  let bytes = Buffer.byteLength(content ?? '');
  for (const { lines } of hunks) {
    for (const { kind, text } of lines) {
      if (content === undefined || kind === 'removed') bytes += Buffer.byteLength(text) + 1;
    }
  }
  return bytes;
}

/** Throws if a change has too many files or bytes for one review. */
export function checkLimits(files: ChangedFile[]): void {
  if (files.length > LIMITS.attachmentFiles) throw tooManyFilesError(files);
  const sizes = files.map((file) => ({ path: file.path, bytes: bytesOf(file) }));
  if (sizes.reduce((sum, { bytes }) => sum + bytes, 0) > LIMITS.attachmentBytes) throw changeTooLargeError(sizes);
}
