import { hostname } from 'node:os';
import { codeOf } from './errors.js';

/** Whether a process is known to have exited. This is always false for a process on another machine. */
export function hasProcessExited({ host, pid }: { host?: string; pid: number }): boolean {
  try {
    // Signal 0 only checks whether the process exists.
    if (host === hostname()) process.kill(pid, 0);
    return false;
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}
