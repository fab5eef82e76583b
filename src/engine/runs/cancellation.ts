import { JustPromptError } from '../../atoms/shared/errors.js';
import type { RunStore } from '../../atoms/store/types.js';

/** How often a process looks whether another has asked it to cancel a run. */
export const CANCELLATION_POLL_MS = 250;

const keyOf = (runId: string) => `cancel:${runId}`;

/** Asks whichever process has a run to cancel it. The request is a mark, so it is deleted with the run. */
export async function requestCancellation(store: RunStore, runId: string): Promise<void> {
  if (!store.mark) throw new JustPromptError('unsupported', "This store can't pass on a request to cancel a run.");
  await store.mark(keyOf(runId), runId);
}

/** Returns those of the runs that someone has asked to cancel. */
export async function readCancellations(store: RunStore, runIds: string[]): Promise<string[]> {
  return [...((await store.readMarks?.(runIds.map(keyOf)))?.values() ?? [])];
}
