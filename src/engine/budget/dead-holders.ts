import { isOnThisMachine } from '../../atoms/shared/processes.js';
import type { HeldReservation } from '../../atoms/store/types.js';
import { HEARTBEAT_TIMEOUT_MS, hasWriterExited, WAKE_UP_MS } from '../runs/liveness.js';

/** Creates a function that picks, from all reservations, those whose process has died. */
export function createDeadHolderFinder(): (held: HeldReservation[]) => HeldReservation[] {
  // When each heartbeat was first found to be too old.
  let overdueSince = new Map<string, number>();
  return (held) => {
    const earlier = overdueSince;
    overdueSince = new Map();
    return held.filter(({ id, holder, seenAt }) => {
      if (hasWriterExited(holder)) return true;
      if (Date.now() - seenAt <= HEARTBEAT_TIMEOUT_MS) return false;
      // The heartbeat may be old only because this machine has slept.
      const key = `${id} ${seenAt}`;
      const since = earlier.get(key) ?? performance.now();
      overdueSince.set(key, since);
      return !isOnThisMachine(holder) || performance.now() - since >= WAKE_UP_MS;
    });
  };
}
