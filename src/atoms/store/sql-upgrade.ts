import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { packEvent } from './contents.js';
import type { Tables } from './tables.js';

/** The background work starts this long after a process's first write, so that its first answer comes first. */
const START_DELAY_MS = 1000;
const STEP_DELAY_MS = 10;

/** Packs one of the large events that format 1 stored whole, in one transaction. Returns false if none is left. */
async function packNextEvent(tables: Tables, signal?: AbortSignal): Promise<boolean> {
  const [row] = await tables.read<{ run_id: string; seq: number; event: string }>(
    `SELECT run_id, seq, event FROM (SELECT * FROM ${tables.prefix}unpacked_events ORDER BY run_id, seq LIMIT 1) AS next
     JOIN ${tables.prefix}events USING (run_id, seq)`,
  );
  signal?.throwIfAborted();
  if (row) await tables.repack(row.run_id, row.seq, packEvent(JSON.parse(row.event)));
  return row !== undefined;
}

/**
 * The slow part of the migration from format 1. The log reads the same before and after each step, so any process may
 * take the next one, and none has to wait for the last.
 */
export function createUpgrade(tables: Tables, afterLastStep?: () => Promise<void>) {
  const stopped = new AbortController();
  let isStarted = false;

  async function packAll(pause: () => Promise<unknown>, signal?: AbortSignal): Promise<void> {
    let steps = 0;
    for (; await packNextEvent(tables, signal); steps++) await pause();
    if (steps > 0) await afterLastStep?.();
  }

  return {
    /** Takes all the steps that are left. */
    finish: () => packAll(nextTurn),
    /** Takes the steps in the background, without keeping the process alive. A later process retries after a failure. */
    start(): void {
      if (isStarted) return;
      isStarted = true;
      const options = { ref: false, signal: stopped.signal };
      sleep(START_DELAY_MS, undefined, options)
        .then(() => packAll(() => sleep(STEP_DELAY_MS, undefined, options), stopped.signal))
        .catch(() => {});
    },
    /** Stops the background work for good. */
    stop(): void {
      stopped.abort();
    },
  };
}

/** The rest of a migration, which is done in steps. */
export type Upgrade = ReturnType<typeof createUpgrade>;
