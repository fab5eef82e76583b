import { expect, test } from 'vitest';
import { Limiter } from '../../../src/atoms/shared/limiter.js';

const live = () => new AbortController().signal;

test('calls wait in order, a cancelled one leaves the queue, and a full queue refuses', async () => {
  const limiter = new Limiter('openai', 1);
  let release: () => void;
  const first = limiter.run(live(), () => new Promise((resolve) => (release = resolve)));
  const order = [];
  const controller = new AbortController();
  const cancelled = limiter.run(controller.signal, async () => order.push('cancelled'));
  const queued = Array.from({ length: 999 }, (_, index) => limiter.run(live(), async () => order.push(index)));
  await expect(limiter.run(live(), async () => 1)).rejects.toMatchObject({ kind: 'busy' });
  controller.abort();
  await expect(cancelled).rejects.toMatchObject({ kind: 'cancelled' });
  release();
  await Promise.all([first, ...queued]);
  expect(order).toEqual([...queued.keys()]);
  expect(await limiter.run(live(), async () => 'free again')).toBe('free again');
});
