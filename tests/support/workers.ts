import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** The process ids of a state folder's background runs, as their tickets in its queue give them. */
export function workersOf(stateDir: string): number[] {
  const folder = join(stateDir, 'background');
  const names = attempt(() => readdirSync(folder)) ?? [];
  const pids = names.map((name) => attempt(() => JSON.parse(readFileSync(join(folder, name), 'utf8')).pid));
  // A test may hold tickets itself, to fill the queue.
  return pids.filter((pid) => pid > 0 && pid !== process.pid);
}

/** Ends the background runs that a test has left under way. */
export function endWorkers(stateDir: string): void {
  for (const pid of workersOf(stateDir)) attempt(() => process.kill(pid, 'SIGKILL'));
}
