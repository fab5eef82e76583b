const MAX_TICK_MS = 1000;

/** Measures how long nothing has happened. */
export interface IdleTimer {
  /** Starts the count again. */
  reset(): void;
  stop(): void;
}

/**
 * Calls `onTimeout` after `ms` without a reset. Time in which the process didn't run, as when the machine sleeps, is
 * not counted: the other side had no chance to be heard.
 */
export function startIdleTimer(ms: number, onTimeout: () => void): IdleTimer {
  const tickMs = Math.max(1, Math.min(ms / 4, MAX_TICK_MS));
  let idleMs = 0;
  let countedUntil = performance.now();
  const interval = setInterval(() => {
    const now = performance.now();
    // A tick that comes very late shows that the process was suspended.
    idleMs += Math.min(now - countedUntil, 2 * tickMs);
    countedUntil = now;
    if (idleMs < ms) return;
    clearInterval(interval);
    onTimeout();
  }, tickMs);
  return {
    reset() {
      idleMs = 0;
      countedUntil = performance.now();
    },
    stop: () => clearInterval(interval),
  };
}
