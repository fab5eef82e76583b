import { type ChildProcessWithoutNullStreams, spawn, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { JustPromptError } from '../../shared/errors.js';
import { waitAtMost } from '../../shared/waiting.js';

/** A program gets this long to end by itself, since it may be saving a renewed sign-in. */
const GRACE_MS = 400;
/** Waits for the end of its input, which comes however we die, and then ends the group and removes the folder. */
const WATCHDOG = 'read line; kill -s KILL -- "-$1"; rm -rf -- "$2"';

/** Where and with what environment a program runs. `root` is the temporary folder that goes when it has ended. */
interface Place {
  root: string;
  cwd: string;
  env: Record<string, string>;
}

/** A running program. */
interface ProcessTree {
  child: ChildProcessWithoutNullStreams;
  /** Resolves to the exit status, or to the error if it could not start. */
  exited: Promise<number | null | Error>;
  /** Ends the program and all that it started. */
  end(): Promise<void>;
}

function exitOf(child: ChildProcessWithoutNullStreams): ProcessTree['exited'] {
  return new Promise((resolve) => child.on('exit', resolve).on('error', resolve));
}

/** Quotes an argument for cmd.exe, which reads a few characters even inside quotes. Those are refused. */
function quoteForCmd(argument: string): string {
  if (!/["%\r\n]/.test(argument)) return `"${argument.replace(/\\+$/, '$&$&')}"`;
  const message = `A .cmd file can't safely be given ${argument}, which has a quote or a % in it. Use the program's .exe.`;
  throw new JustPromptError('invalid_input', message);
}

function startOnWindows(path: string, args: string[], { cwd, env }: Place): ProcessTree {
  const system = join(env.SYSTEMROOT ?? 'C:\\Windows', 'System32');
  const options = { cwd, env, windowsHide: true };
  const child = /\.(cmd|bat)$/i.test(path)
    ? spawn(join(system, 'cmd.exe'), ['/d', '/v:off', '/s', '/c', `"${[path, ...args].map(quoteForCmd).join(' ')}"`], {
        ...options,
        windowsVerbatimArguments: true,
      })
    : spawn(path, args, options);
  const exited = exitOf(child);
  const kill = () => {
    process.off('exit', kill);
    if (!child.pid || child.exitCode !== null) return;
    spawnSync(join(system, 'taskkill.exe'), ['/pid', String(child.pid), '/t', '/f'], { env, windowsHide: true });
    child.kill();
  };
  process.on('exit', kill);
  return { child, exited, end: async () => kill() };
}

function startInGroup(path: string, args: string[], { root, cwd, env }: Place): ProcessTree {
  const child = spawn(path, args, { cwd, env, detached: true });
  const exited = exitOf(child);
  const { pid } = child;
  if (!pid) return { child, exited, end: async () => {} };
  const watchdog = spawn('/bin/sh', ['-c', WATCHDOG, 'just-prompt-watchdog', String(pid), root], {
    cwd: '/',
    env: { PATH: env.PATH },
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  }).on('error', () => {});
  const signalGroup = (signal: NodeJS.Signals) => {
    try {
      process.kill(-pid, signal);
    } catch {
      // The group has already ended.
    }
  };
  const end = async () => {
    signalGroup('SIGTERM');
    await waitAtMost(exited, GRACE_MS);
    signalGroup('SIGKILL');
    watchdog.kill('SIGKILL');
  };
  let ending: Promise<void> | undefined;
  return { child, exited, end: () => (ending ??= end()) };
}

/** Starts a program so that it and its children can be ended, and don't outlive this process. */
export const startProcessTree = process.platform === 'win32' ? startOnWindows : startInGroup;
