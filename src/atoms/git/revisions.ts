import { JustPromptError } from '../shared/errors.js';
import { shorten } from '../shared/utils.js';
import { type Git, GitError, queryGit, runGit } from './run-git.js';

const MAX_REVISION_LENGTH = 1000;

/** Where the default branch is looked for, best first. */
const DEFAULT_BRANCHES = [
  'remotes/origin/HEAD',
  ...['main', 'master', 'trunk', 'develop'].flatMap((name) => [`remotes/origin/${name}`, `heads/${name}`]),
].map((name) => `refs/${name}`);

/** The two ends of a change. */
export interface Comparison {
  /** The id of a commit, or of the empty tree. */
  from: string;
  to: 'work tree' | 'index' | { commit: string };
  description: string;
}

async function findCommit(git: Git, revision: string): Promise<string | undefined> {
  const verify = (name: string) =>
    runGit(git, ['rev-parse', '--quiet', '--verify', name]).then(
      (output) => /^[\da-f]+$/.exec(output.trim())?.[0],
      (error) => (error instanceof GitError ? undefined : Promise.reject(error)),
    );
  // `:/text` would take a suffix as part of its text.
  const name = revision.startsWith(':/') ? await verify(revision) : revision;
  return name && verify(`${name}^{commit}`);
}

async function isShallow(git: Git): Promise<boolean> {
  return (await runGit(git, ['rev-parse', '--is-shallow-repository'])).trim() === 'true';
}

const DEEPEN = 'This clone is shallow: run git fetch --unshallow, or set fetch-depth: 0 in GitHub Actions.';

async function commitOf(git: Git, revision: string): Promise<string> {
  const commit = await findCommit(git, revision);
  if (commit) return commit;
  if (!(await findCommit(git, 'HEAD'))) {
    throw new JustPromptError('not_found', 'This branch has no commit yet: leave out base to review its files.');
  }
  const step = (await findCommit(git, `origin/${revision}`))
    ? `Try origin/${revision}.`
    : (await isShallow(git))
      ? DEEPEN
      : 'Give a branch, a tag, a commit or a range such as main..HEAD. To review a file, give it with -f, or in files.';
  throw new JustPromptError('not_found', `git knows no commit ${JSON.stringify(revision)} in ${git.folder}. ${step}`);
}

/** Returns the merge base of two revisions, and the commit of the second. */
async function forkOf(git: Git, base: string, tip: string): Promise<{ from: string; commit: string }> {
  const [other, commit] = await Promise.all([commitOf(git, base), commitOf(git, tip)]);
  const from = (await queryGit(git, ['merge-base', other, commit])).trim();
  if (from) return { from, commit };
  const step = (await isShallow(git)) ? DEEPEN : 'Give a base that shares its history, or the change as a patch.';
  throw new JustPromptError('invalid_input', `${base} and ${tip} have no merge base. ${step}`);
}

/** Compares the work tree or the index with the last commit. Before the first commit, every file is new. */
export async function uncommitted(git: Git, staged: boolean): Promise<Comparison> {
  const from = (await findCommit(git, 'HEAD')) ?? (await runGit(git, ['hash-object', '-t', 'tree', '--stdin'])).trim();
  return { from, to: staged ? 'index' : 'work tree', description: staged ? 'staged changes' : 'uncommitted changes' };
}

/** Reads a revision, or a range: `A..B` and `A...B` both mean what B has done since it left A, and `A^!` is one commit. */
export async function sinceBase(git: Git, base: string, staged: boolean): Promise<Comparison> {
  const range = /^(.+)\^!$/.exec(base)?.[1]?.replace(/.+/, '$&^..$&') ?? base;
  const [start = '', end, ...others] = range.split(/\.{2,3}/);
  if (others.length > 0 || base.length > MAX_REVISION_LENGTH || /^-|\.\.-|\p{Cc}/u.test(base)) {
    const message = `${JSON.stringify(shorten(base, 80))} is no revision: give a branch, a tag, a commit or a range such as main..HEAD`;
    throw new JustPromptError('invalid_input', message);
  }
  if (end !== undefined && staged) {
    throw new JustPromptError('invalid_input', 'A range ends at a commit, so it has nothing staged: give one of them.');
  }
  const { from, commit } = await forkOf(git, start || 'HEAD', end || 'HEAD');
  if (end !== undefined) return { from, to: { commit }, description: `the commits ${base}` };
  return { from, to: staged ? 'index' : 'work tree', description: `${staged ? 'staged ' : ''}changes since ${base}` };
}

/** Compares the work tree with where it left the default branch. Returns nothing if there is no such branch. */
export async function sinceDefaultBranch(git: Git): Promise<Comparison | undefined> {
  const [listed, head] = await Promise.all([
    runGit(git, ['for-each-ref', '--format=%(refname) %(symref)', ...DEFAULT_BRANCHES]),
    findCommit(git, 'HEAD'),
  ]);
  const refs = listed.split('\n').map((line) => line.split(' '));
  const [name, target] = DEFAULT_BRANCHES.flatMap((branch) => refs.filter(([ref]) => ref === branch))[0] ?? [];
  if (!name || !head) return undefined;
  const branch = target || name;
  const { from } = await forkOf(git, branch, 'HEAD');
  return { from, to: 'work tree', description: `changes since ${branch.replace(/^refs\/\w+\//, '')}` };
}

/** What to try when a repository seems to have no change. */
export async function emptyChangeStep(git: Git): Promise<string> {
  const step = 'Give a base such as HEAD~1 for the last commit, or name files.';
  return (await isShallow(git)) ? `${step} ${DEEPEN}` : step;
}
