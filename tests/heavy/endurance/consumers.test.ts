import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { open } from '../../atoms/store/open.js';
import { createDatabase, postgresTest } from '../../atoms/store/stores.js';
import { ROOT } from '../../support/paths.js';
import { seeded } from '../../support/random.js';
import { createSandbox } from '../../support/sandbox.js';

const EVENTS = 10_000;
const KILLS_PER_REPLICA = 5;

// The handler yields before it writes, so a kill can also come between the start of an event and its effect.
const PROGRAM = `import { appendFileSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { createClient } from '${pathToFileURL(join(ROOT, 'dist/library/index.js'))}';
const consumer = await createClient({ store: 'shared' }).consumer('counter', { topic: 'numbers' });
let handled = 0;
await consumer.run(async ({ data }) => {
  await nextTurn();
  if (++handled === Number(process.argv[2])) process.kill(process.pid, 'SIGKILL');
  appendFileSync('handled.txt', data + '\\n');
  if (handled === 1) console.log('working');
});`;

/** Two replicas are killed again and again while two connections publish. */
async function expectNoneMissed(variables) {
  const { env, cwd, write } = createSandbox(variables);
  write('consumer.mjs', PROGRAM);
  write('handled.txt', '');
  const handled = () => readFileSync(join(cwd, 'handled.txt'), 'utf8').split('\n').slice(0, -1);
  function start(diesAt = 0) {
    const child = spawn(process.execPath, ['consumer.mjs', String(diesAt)], {
      env,
      cwd,
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    onTestFinished(() => void child.kill('SIGKILL'));
    return child;
  }
  /** Kills by turns inside a random event's handler, and from outside after a random time. */
  async function killRepeatedly(replica) {
    for (let round = 0; round < KILLS_PER_REPLICA; round++) {
      const chance = seeded(`${replica} ${round}`);
      const child = start(round % 2 ? 0 : 2 + Math.floor(chance * 400));
      if (round % 2) child.stdout.once('data', () => setTimeout(() => child.kill('SIGKILL'), chance * 30));
      expect(await once(child, 'exit')).toEqual([null, 'SIGKILL']);
    }
  }
  // The stores are written to directly, since `publish` also tells subscribers, which would double the test's work.
  const publishers = await Promise.all([0, 1].map(async () => (await open({ env, cwd })).topics()));
  async function publish(from, to) {
    await Promise.all(
      publishers.map(async (topics, index) => {
        for (let number = from + index; number < to; number += 2) {
          await topics.publish({ type: 'published', topic: 'numbers', data: number, time: Date.now() });
        }
      }),
    );
  }
  await publish(0, EVENTS / 2);
  await Promise.all([publish(EVENTS / 2, EVENTS), killRepeatedly('a'), killRepeatedly('b')]);
  expect(new Set(handled()).size).toBeLessThan(EVENTS);
  start();
  start();
  await expect.poll(() => new Set(handled()).size, { timeout: 60_000, interval: 200 }).toBe(EVENTS);
  // A kill repeats one batch at most.
  expect(handled().length).toBeLessThanOrEqual(EVENTS + 2 * KILLS_PER_REPLICA * 100);
}

test('a consumer that is killed at random moments misses none of 10,000 events in SQLite', () => expectNoneMissed({}));

postgresTest('a consumer that is killed at random moments misses none of 10,000 events in PostgreSQL', async () =>
  expectNoneMissed({ JUST_PROMPT_DATABASE_URL: (await createDatabase()).url }),
);
