import { COST_TOLERANCE_USD } from './reservations.js';
import { dayOf } from './spend.js';
import type { Reservation, RunStore } from './types.js';

/** Gives a store that has no reservations some that live in this process. Any other store is returned as it is. */
export function withReservations(store: RunStore): RunStore {
  if (store.reservations) return store;
  const held = new Map<string, Reservation>();
  const additions: Pick<RunStore, 'append' | 'reservations'> = {
    async append(events, spend) {
      await store.append(
        events,
        spend.map(({ reservationId: _, ...rest }) => rest),
      );
      for (const { reservationId = '' } of spend) held.delete(reservationId);
    },
    reservations: {
      // They end with this process, so they are never stale.
      list: async () => [...held.values()].map((each) => ({ ...each, seenAt: Date.now() })),
      async add(reservation, limitUsd) {
        // A call that ends during the read must still count, and so must one that begins.
        const before = [...held];
        const totals = await store.spend({ sinceDay: dayOf(reservation.estimate.time) });
        const reserved = [...new Map([...before, ...held]).values()].map(({ maxCostUsd }) => maxCostUsd);
        const committed = [...totals.map(({ costUsd }) => costUsd), ...reserved].reduce((sum, usd) => sum + usd, 0);
        if (committed + COST_TOLERANCE_USD >= limitUsd) return false;
        held.set(reservation.id, reservation);
        return true;
      },
      async renew() {},
      async abandon() {},
      release: async (id) => void held.delete(id),
    },
  };
  // The store may be an instance of a class with private fields, so its methods are called on the store itself.
  return new Proxy(additions as RunStore, {
    get(target, key) {
      const value = Reflect.get(Object.hasOwn(target, key) ? target : store, key);
      return typeof value === 'function' ? value.bind(store) : value;
    },
  });
}
