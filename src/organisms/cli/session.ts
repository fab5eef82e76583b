import { SETTINGS } from '../../atoms/settings/declarations.js';
import { codeOf, type ErrorKind, JustPromptError } from '../../atoms/shared/errors.js';
import { createContext } from '../../engine/context.js';
import type { Invocation } from './types.js';
import type { Output } from './view/output.js';
import { Screen } from './view/screen.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** Errors that a bad argument causes, such as a missing file. They exit with status 2, like any usage error. */
const USAGE_ERROR_KINDS: ErrorKind[] = ['not_found', 'denied', 'limit'];

/** Everything that a running command needs: its arguments, the engine's context and the output streams. */
export interface Session extends Invocation, Output {
  /** Aborts on Ctrl-C, or when stdout is closed. */
  signal: AbortSignal;
  /** Whether the program that was reading stdout has closed the pipe. */
  isStdoutClosed(): boolean;
}

/** Wraps a command that needs the engine. Its runs are recorded however the command ends. */
export function withSession(work: (session: Session) => Promise<number>): (invocation: Invocation) => Promise<number> {
  return async (invocation) => {
    const { settings, flags } = invocation;
    const [out, err] = [new Screen(process.stdout, settings), new Screen(process.stderr, settings)];
    // The command's own output already covers info-level messages, so the default level is `warning`.
    const chosen = flags[SETTINGS.logLevel.name] ?? settings.variables[SETTINGS.logLevel.variable];
    const logLevel = chosen ? settings.logLevel : 'warning';
    const context = createContext({ ...settings, logLevel }, { canDetach: true, writeLog: (line) => err.write(line) });
    const controller = new AbortController();
    let isStdoutClosed = false;
    /** Aborts the calls. It removes the listeners first, so that a second signal ends the process. */
    const interrupt = () => {
      for (const name of SIGNALS) process.off(name, interrupt);
      controller.abort(new JustPromptError('interrupted', 'Stopped before the end.'));
    };
    for (const name of SIGNALS) process.on(name, interrupt);
    process.stdout.on('error', (error) => {
      isStdoutClosed = codeOf(error) === 'EPIPE';
      if (!isStdoutClosed && !controller.signal.aborted)
        err.say(`just-prompt: The output can't be written: ${error.message}`);
      controller.abort(new JustPromptError('cancelled', 'Stopped, since the output was closed.'));
    });
    try {
      const { signal } = controller;
      const session = { ...invocation, context, out, err, signal, isStdoutClosed: () => isStdoutClosed };
      const status = flags['dry-run']
        ? await (await import('./dry-run.js')).showDryRun(session, (dry) => work({ ...session, context: dry }))
        : await work(session);
      return isStdoutClosed ? 0 : status;
    } catch (error) {
      const wrong = error instanceof JustPromptError && USAGE_ERROR_KINDS.includes(error.kind);
      throw wrong ? new JustPromptError('invalid_input', error.message, { cause: error }) : error;
    } finally {
      err.pin([]);
      await context.close();
      for (const name of SIGNALS) process.off(name, interrupt);
    }
  };
}
