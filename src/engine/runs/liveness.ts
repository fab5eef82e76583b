import { hasProcessExited, type ProcessId, thisProcess } from '../../atoms/shared/processes.js';

/** How often a process tells the others that it is alive, and stores its progress. */
export const HEARTBEAT_MS = 2000;
/** A process is considered dead if it has sent no heartbeat for this long. */
export const HEARTBEAT_TIMEOUT_MS = 30_000;
/** After the machine wakes, a process needs this long at most to send its next heartbeat. */
export const WAKE_UP_MS = 5000;

/** Whether a process that wrote to the log is known to have exited. Its id says nothing in another container. */
export function hasWriterExited(writer: ProcessId): boolean {
  return writer.scope === thisProcess().scope && hasProcessExited(writer);
}
