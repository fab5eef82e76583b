import { hostname } from 'node:os';
import { codeOf } from './errors.js';

/** Whether a process is known to be gone, which can be told only on its own machine. */
export function hasProcessExited({ host, pid }: { host?: string; pid: number }): boolean {
  try {
    // Signal 0 sends nothing: it asks whether the process exists.
    if (host === hostname()) process.kill(pid, 0);
    return false;
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}
