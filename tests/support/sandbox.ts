import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { onTestFinished } from 'vitest';
import { absentAt } from './loopback/routes.js';
import { endWorkers } from './workers.js';

/** Variables to set; `undefined` takes one away. */
export type Overrides = Record<string, string | undefined>;

/** A user's machine in a temporary folder. */
export interface Sandbox {
  root: string;
  /** The user's home folder, `HOME`. */
  home: string;
  /** The state folder, `JUST_PROMPT_HOME`; it doesn't exist yet. */
  stateDir: string;
  cwd: string;
  env: Record<string, string>;
  /** Writes a file, relative to `cwd`, and gives its absolute path. */
  write(path: string, content: string | Uint8Array): string;
}

/** Paths at which no program is, so that no test finds the developer's own `claude` or `codex`. */
const NO_AGENT_PROGRAMS = {
  JUST_PROMPT_CLAUDE_CODE_PATH: '/absent/claude',
  JUST_PROMPT_CODEX_PATH: '/absent/codex',
};

/** The variables that have a value. */
export function defined(variables: Overrides): Record<string, string> {
  return Object.fromEntries(
    Object.entries(variables).filter((entry): entry is [string, string] => entry[1] !== undefined),
  );
}

/** The variables that have a value. A provider with no address gets one where it is absent, so that no default is tried. */
export function addressed(variables: Overrides): Record<string, string> {
  const origin = process.env.JUST_PROMPT_TEST_ABSENT_URL;
  if (!origin) throw new Error('Run the tests with tests/support/global-setup.ts, which starts the absent providers.');
  return { ...absentAt(origin), ...NO_AGENT_PROGRAMS, ...defined(variables) };
}

/** Makes a home, a working folder and an environment that inherits only `PATH`; removed after the test. */
export function createSandbox(env: Overrides = {}): Sandbox {
  const sandbox = createBareSandbox(env);
  return { ...sandbox, env: addressed(sandbox.env) };
}

/** A sandbox with no provider's address, only for a test that reads settings and connects to nothing. */
export function createBareSandbox(env: Overrides = {}): Sandbox {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'just-prompt-')));
  const home = join(root, 'home');
  const cwd = join(root, 'work');
  const stateDir = join(home, '.just-prompt');
  onTestFinished(() => {
    endWorkers(stateDir);
    rmSync(root, { recursive: true, force: true, maxRetries: 5 });
  });
  mkdirSync(home);
  mkdirSync(cwd);
  const windows = process.platform === 'win32' ? { USERPROFILE: home, SYSTEMROOT: process.env.SYSTEMROOT } : {};
  return {
    root,
    home,
    stateDir,
    cwd,
    env: defined({
      PATH: process.env.PATH,
      HOME: home,
      JUST_PROMPT_HOME: stateDir,
      ...NO_AGENT_PROGRAMS,
      ...windows,
      ...env,
    }),
    /** Writes a file, with its folders. */
    write(path, content) {
      const file = resolve(cwd, path);
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, content);
      return file;
    },
  };
}
