import path from 'node:path';
import { skippedList } from '../files/attachments.js';
import { isCredentialPath, startsAsPrivateKey } from '../files/credentials.js';
import { exists } from '../files/real-path.js';
import { resolveInput } from '../files/resolve.js';
import type { FileAccess } from '../files/types.js';
import type { Change, ChangedFile } from '../shared/change.js';
import { JustPromptError } from '../shared/errors.js';
import { LIMITS } from '../shared/limits.js';
import { compact } from '../shared/utils.js';
import { compareFiles } from './compare-files.js';
import { readInstructions } from './instructions.js';
import { changeTooLargeError, checkLimits, reasonByName } from './leave-out.js';
import { listChanges } from './list-changes.js';
import { parsePatch } from './parse-patch.js';
import { type Comparison, emptyChangeStep, sinceBase, sinceDefaultBranch, uncommitted } from './revisions.js';
import { readWholeFiles } from './whole-files.js';
import { NoRepositoryError, openWorkTree, type WorkTree } from './work-tree.js';

/** The files by which git remembers an operation that has stopped half way. */
const OPERATIONS = {
  MERGE_HEAD: 'merge',
  'rebase-merge': 'rebase',
  'rebase-apply': 'rebase',
  CHERRY_PICK_HEAD: 'cherry-pick',
  REVERT_HEAD: 'revert',
};

/** Which change to read. */
export interface ChangeRequest {
  /** Any folder of the repository; by default the working folder. The whole repository is read, as git does. */
  repo?: string;
  /** A revision, whose merge base is compared with the work tree, or a range. */
  base?: string;
  /** A unified diff's text, in place of asking git. */
  patch?: string;
  /**
   * Files, folders and globs to read whole. Alone, they are all that is reviewed. With `base`, `patch` or `staged` they
   * are added to that change and don't narrow it, as they add to a prompt. Relative paths start from `repo`.
   */
  files?: string[];
  /** Compares the index in place of the work tree. */
  staged?: boolean;
  signal?: AbortSignal;
}

async function stateNotes(tree: WorkTree, { to }: Comparison): Promise<string[]> {
  const notes: string[] = [];
  if (tree.scopes[0]) notes.push(`Only ${tree.scopes.join(', ')} is read: the rest is outside the allowed folders.`);
  if (typeof to === 'object') return notes;
  for (const [marker, operation] of Object.entries(OPERATIONS)) {
    if (await exists(path.join(tree.gitDir, marker))) {
      notes.push(`A ${operation} is in progress, so the change includes what it has brought in.`);
      break;
    }
  }
  if (await exists(path.join(tree.folder, '.gitmodules'))) {
    notes.push("Work inside a submodule is not included: review it from the submodule's folder.");
  }
  return notes;
}

async function readComparison(tree: WorkTree, comparison: Comparison): Promise<Change> {
  const entries = await listChanges(tree, comparison);
  const touched = entries.map((entry) => entry.path);
  const [compared, instructions, notes] = await Promise.all([
    compareFiles(tree, entries),
    readInstructions(tree, touched, comparison.from),
    stateNotes(tree, comparison),
  ]);
  return { root: tree.folder, description: comparison.description, ...compared, instructions, notes };
}

async function readRepository(tree: WorkTree, base: string | undefined, staged: boolean): Promise<Change> {
  const change = await readComparison(tree, await (base ? sinceBase(tree, base, staged) : uncommitted(tree, staged)));
  if (base || staged || change.files.length > 0) return change;
  const branch = await sinceDefaultBranch(tree);
  if (!branch) return change;
  const committed = await readComparison(tree, branch);
  return committed.files.length > 0
    ? committed
    : { ...committed, description: `${change.description} or ${branch.description}` };
}

function reasonInPatch({ path: name, oldPath, binary, hunks }: ChangedFile): string | undefined {
  const isKey = startsAsPrivateKey(Buffer.from(hunks[0]?.lines[0]?.text ?? ''));
  if (isKey || (oldPath && isCredentialPath(`/${oldPath}`))) return 'credentials';
  return reasonByName(name) ?? (binary ? 'binary' : undefined);
}

function readPatch(patch: string): Change {
  const bytes = Buffer.byteLength(patch);
  if (bytes > LIMITS.attachmentBytes) throw changeTooLargeError([{ path: 'the patch', bytes }]);
  const { files, notes } = parsePatch(patch);
  const change: Change = { description: 'the patch', files: [], leftOut: [], notes };
  for (const file of files) {
    const reason = reasonInPatch(file);
    if (reason) change.leftOut.push({ path: file.path, reason });
    else change.files.push(file);
  }
  return change;
}

/** A file that is in the change already keeps the change's version. */
function addWholeFiles(change: Change, whole: Pick<Change, 'files' | 'leftOut' | 'notes'>): Change {
  const changed = new Set(change.files.map((file) => file.path));
  const files = [...change.files, ...whole.files.filter((file) => !changed.has(file.path))];
  const leftOut = new Map([...change.leftOut, ...whole.leftOut].map((file) => [file.path, file]));
  for (const file of files) leftOut.delete(file.path);
  return { ...change, files, leftOut: [...leftOut.values()], notes: [...change.notes, ...whole.notes] };
}

async function emptyChangeError({ description, leftOut, notes }: Change, tree?: WorkTree): Promise<JustPromptError> {
  const where = tree ? `${description} in ${tree.folder}` : description;
  const cause = leftOut.length > 0 ? `every file is left out: ${skippedList(leftOut)}` : 'no file differs';
  const step = tree ? await emptyChangeStep(tree) : 'Name a file to review it whole.';
  return new JustPromptError('invalid_input', [`Nothing to review (${where}): ${cause}.`, step, ...notes].join(' '));
}

/**
 * Reads the change to review. With nothing given, that is all uncommitted work, untracked files included, or else the
 * branch since it left the default branch. An empty change is refused, and so is one over the limits.
 */
export async function readChange(access: FileAccess, request: ChangeRequest = {}): Promise<Change> {
  const { patch, files = [], staged = false, signal } = request;
  const [repo, base] = [request.repo || undefined, request.base?.trim() || undefined];
  if (patch !== undefined && (base || staged)) {
    throw new JustPromptError(
      'invalid_input',
      `A patch is a whole change: give it or ${base ? 'base' : 'staged'}, not both.`,
    );
  }
  const asksGit = patch === undefined && Boolean(base || staged || files.length === 0);
  const locate = () => resolveInput(access, repo ?? '.');
  const folder = repo || asksGit ? await locate() : undefined;
  const tree = await (async () => openWorkTree(access, (folder ?? (await locate())).path, signal))().catch((error) => {
    // A patch and whole files need neither git nor a repository.
    if (asksGit || (repo && error.kind !== 'not_ready' && !(error instanceof NoRepositoryError))) throw error;
    return undefined;
  });
  let change: Change = { description: 'whole files', files: [], leftOut: [], notes: [] };
  if (patch !== undefined) change = readPatch(patch);
  else if (tree && asksGit) change = await readRepository(tree, base, staged);
  if (change.files.length === 0 && (asksGit || files.length === 0)) {
    throw await emptyChangeError(change, asksGit && tree ? tree : undefined);
  }
  if (files.length > 0) {
    const from = repo && folder ? { ...access, cwd: folder.path } : access;
    change = addWholeFiles(change, await readWholeFiles(from, files, tree?.folder));
    if (change.files.length === 0) throw await emptyChangeError(change);
  }
  checkLimits(change.files);
  if (tree && !asksGit) {
    // A patch, or a file from elsewhere, may have nothing to do with the repository that we happen to be in.
    const isRelated = repo || (patch === undefined && change.files.some((file) => !path.isAbsolute(file.path)));
    const touched = change.files.map((file) => file.path);
    change = {
      ...change,
      root: tree.folder,
      instructions: isRelated ? await readInstructions(tree, touched) : undefined,
    };
  }
  const leftOutNotes = change.leftOut.length > 0 ? [`Not reviewed: ${skippedList(change.leftOut)}`] : [];
  return compact({ ...change, notes: [...(folder?.notes ?? []), ...change.notes, ...leftOutNotes] });
}
