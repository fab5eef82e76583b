import { expect } from 'vitest';
import { BUDGET_ENV, spentIn } from '../../engine/budget/support.js';
import { startHttp } from '../../support/http-server.js';
import { setupSandbox } from '../../support/setup.js';
import { asking, openAi } from './support.js';

/** What a budget does among real processes. `createLog` is as for `budgetContract`. */
export function budgetAmongProcesses(test, createLog) {
  test('four servers spend at most one call over the budget, after a fifth was killed in a call', async () => {
    const { env, open } = await createLog();
    const sandbox = await setupSandbox({ env: { ...BUDGET_ENV, ...env } });
    const { loopback } = sandbox;
    const store = open(sandbox);
    const [doomed, ...servers] = await Promise.all([0, 1, 2, 3, 4].map(() => startHttp(sandbox)));
    const ask = ({ url }, request) => openAi(url).withOptions({ maxRetries: 0 }).chat.completions.create(request);

    loopback.reply = () => ({ text: 'a a a a a ', end: 'hang' });
    ask(doomed, asking('o:both')).catch(() => {});
    const polling = { timeout: 20_000 };
    await expect.poll(() => loopback.generations.length, polling).toBe(1);
    const heartbeat = async () => (await store.reservations.list())[0].seenAt;
    // The next heartbeat stores the text that has arrived.
    const arrivedAt = Date.now() + 500;
    await expect.poll(heartbeat, polling).toBeGreaterThan(arrivedAt);
    doomed.child.kill('SIGKILL');
    await doomed.exited;

    loopback.reply = () => ({ text: 'Hi', delayMs: 200 });
    const request = { ...asking('o:dime'), max_tokens: 5 };
    const calls = await Promise.allSettled(Array.from({ length: 50 }, (_, index) => ask(servers[index % 4], request)));
    expect(calls.filter(({ reason }) => reason?.code === 'budget')).toHaveLength(47);
    expect(loopback.generations).toHaveLength(4);
    const killed = (await store.spend({ sinceDay: '' })).find(({ model }) => model === 'openai:both');
    expect(killed).toMatchObject({ calls: 1, unpricedCalls: 0 });
    expect(killed.outputTokens).toBeGreaterThan(0);
    const { costUsd } = await spentIn(store);
    expect(costUsd).toBeGreaterThan(0.3);
    expect(costUsd).toBeLessThanOrEqual(0.35);
  }, 90_000);
}
