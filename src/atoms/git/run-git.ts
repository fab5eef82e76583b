import { spawn } from 'node:child_process';
import path from 'node:path';
import type { FileAccess } from '../files/types.js';
import { inheritedVariables } from '../settings/load.js';
import { codeOf, JustPromptError } from '../shared/errors.js';
import { LIMITS } from '../shared/limits.js';
import { abortError } from '../shared/waiting.js';

const GIT_TIMEOUT_MS = 120_000;
const MAX_STDERR_LENGTH = 2000;

/** All that git inherits. API keys are not among them, nor is the `GIT_DIR` or `GIT_INDEX_FILE` that a hook is given. */
const INHERITED_VARIABLES = /^(?:PATH|PATHEXT|SYSTEMROOT|PROGRAMDATA|TMPDIR|TE?MP|DEVELOPER_DIR|SUDO_UID)$/i;

/** The first two would run programs. The last names a file that may be missing, which makes `git status` fail. */
const OVERRIDES = ['core.fsmonitor=', 'core.hooksPath=/dev/null', 'diff.orderFile=/dev/null'];

/** Where and how git runs. */
export interface Git {
  access: FileAccess;
  folder: string;
  /** Settings that override the user's and the repository's, each as `name=value`. */
  overrides?: string[];
  signal?: AbortSignal;
}

/** git ran and failed. */
export class GitError extends JustPromptError {
  constructor(
    readonly exitCode: number | null,
    readonly stderr: string,
    message: string,
  ) {
    super('invalid_input', message);
  }
}

function environmentOf({ userHome, gitEnv }: FileAccess): NodeJS.ProcessEnv {
  return {
    ...inheritedVariables(INHERITED_VARIABLES),
    ...gitEnv,
    HOME: userHome,
    LC_ALL: 'C',
    // Without this, `git status` rewrites the index.
    GIT_OPTIONAL_LOCKS: '0',
    // A partial clone fetches what it lacks. Older versions don't know the first variable, and the second stops them.
    GIT_NO_LAZY_FETCH: '1',
    GIT_ALLOW_PROTOCOL: 'none',
  };
}

/** Runs git without a shell, and yields its output as it comes. git is ended if the caller stops reading. */
export async function* streamGit(git: Git, args: string[], input = ''): AsyncGenerator<Buffer> {
  const { access, folder, overrides = [], signal } = git;
  const settings = [...OVERRIDES, ...overrides].flatMap((each) => ['-c', each]);
  const child = spawn('git', ['--no-pager', '-C', folder, ...settings, ...args], {
    // Windows looks for a program in the working folder first, so that must not be the repository.
    cwd: path.dirname(process.execPath),
    env: environmentOf(access),
    signal,
    windowsHide: true,
  });
  const timer = setTimeout(() => child.kill(), GIT_TIMEOUT_MS);
  const ended = new Promise<Error | number | null>((resolve) => child.on('error', resolve).on('close', resolve));
  let stderr = '';
  child.stderr.on('data', (chunk) => {
    stderr = `${stderr}${chunk}`.slice(-MAX_STDERR_LENGTH);
  });
  // If git exits before it has read its input, its exit code says why.
  child.stdin.on('error', () => {}).end(input);
  try {
    yield* child.stdout;
    const outcome = await ended;
    if (signal?.aborted) throw abortError(signal);
    if (outcome instanceof Error) throw startError(outcome);
    if (child.killed) {
      const message = `git ${args[0]} took over ${GIT_TIMEOUT_MS / 1000} s in ${folder}: give the change as a patch`;
      throw new JustPromptError('timeout', message);
    }
    if (outcome !== 0 && stderr.includes('promisor remote')) throw missingObjectError(folder);
    if (outcome !== 0) throw new GitError(outcome, stderr, `git ${args[0]} failed in ${folder}: ${stderr.trim()}`);
  } finally {
    clearTimeout(timer);
    child.kill();
  }
}

/** The error for content that a clone has not fetched. */
export function missingObjectError(folder: string): JustPromptError {
  const message = `${folder} lacks a version of a changed file, as a partial clone may: run git diff on the same change once, which fetches it`;
  return new JustPromptError('not_found', message);
}

function startError(cause: Error): JustPromptError {
  const problem =
    codeOf(cause) === 'ENOENT' ? 'is not installed, or not on the PATH' : `can't start (${cause.message})`;
  return new JustPromptError('not_ready', `git ${problem}: install it, or give the change as a patch`, { cause });
}

/** Runs git and returns its output. */
export async function runGit(git: Git, args: string[], input?: string): Promise<string> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of streamGit(git, args, input)) {
    bytes += chunk.length;
    if (bytes > LIMITS.attachmentBytes) {
      throw new JustPromptError('limit', `git lists too many files in ${git.folder}: add folders to .gitignore`);
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

/** Like `runGit`, for the commands that exit with 1 when they find nothing. The output is then empty. */
export function queryGit(git: Git, args: string[]): Promise<string> {
  return runGit(git, args).catch((error) =>
    error instanceof GitError && error.exitCode === 1 ? '' : Promise.reject(error),
  );
}

/** Splits the output of a command that was given `-z`. */
export function fieldsOf(output: string): string[] {
  return output.split('\0').slice(0, -1);
}
