import { SETTINGS } from '../../atoms/settings/declarations.js';
import { codeOf, type ErrorKind, JustPromptError } from '../../atoms/shared/errors.js';
import { createContext } from '../../engine/context.js';
import type { Invocation } from './types.js';
import type { Output } from './view/output.js';
import { Screen } from './view/screen.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** Refusals that the command line is to blame for, such as a missing file. They exit as a wrong call does. */
const WRONG_CALLS: ErrorKind[] = ['not_found', 'denied', 'limit'];

/** One command's engine and screens. */
export interface Session extends Invocation, Output {
  /** Fires on Ctrl-C, and when nobody reads stdout any more. */
  signal: AbortSignal;
  /** Whether stdout's reader has left. */
  unread(): boolean;
}

/** A command's `run`, from work that needs the engine. Whatever ends it, its runs are recorded. */
export function inSession(work: (session: Session) => Promise<number>): (invocation: Invocation) => Promise<number> {
  return async (invocation) => {
    const { settings, flags } = invocation;
    const [out, err] = [new Screen(process.stdout, settings), new Screen(process.stderr, settings)];
    // The screen already shows what the info level tells.
    const chosen = flags[SETTINGS.logLevel.name] ?? settings.variables[SETTINGS.logLevel.variable];
    const logLevel = chosen ? settings.logLevel : 'warning';
    const context = createContext({ ...settings, logLevel }, { writeLog: (line) => err.write(line) });
    const controller = new AbortController();
    let unread = false;
    /** Stops the calls. A second signal finds no listener, and ends the process. */
    const interrupt = () => {
      for (const name of SIGNALS) process.off(name, interrupt);
      controller.abort(new JustPromptError('interrupted', 'Stopped before the end.'));
    };
    for (const name of SIGNALS) process.on(name, interrupt);
    process.stdout.on('error', (error) => {
      unread = codeOf(error) === 'EPIPE';
      if (!unread && !controller.signal.aborted) err.say(`just-prompt: The output can't be written: ${error.message}`);
      controller.abort(new JustPromptError('cancelled', 'Stopped, since the output was closed.'));
    });
    try {
      const status = await work({ ...invocation, context, out, err, signal: controller.signal, unread: () => unread });
      return unread ? 0 : status;
    } catch (error) {
      const wrong = error instanceof JustPromptError && WRONG_CALLS.includes(error.kind);
      throw wrong ? new JustPromptError('invalid_input', error.message, { cause: error }) : error;
    } finally {
      err.pin([]);
      await context.close();
      for (const name of SIGNALS) process.off(name, interrupt);
    }
  };
}
