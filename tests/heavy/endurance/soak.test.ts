import { expect, test } from 'vitest';
import { echo, PROVIDERS } from '../../support/loopback.js';
import { seeded } from '../../support/random.js';
import { setupSandbox } from '../../support/setup.js';

const models = PROVIDERS.map((provider) => `${provider}:m`);

/** Makes the server print its heap after a collection, on a signal. */
const HEAP_PROBE = `process.on('SIGUSR2', () => {
  gc();
  // Buffers and weakly held objects are let go only after a collection.
  setTimeout(() => {
    gc();
    const { heapUsed, external, rss } = process.memoryUsage();
    console.error('memory', heapUsed + external, rss);
  }, 200);
});`;

test('2,000 six-slot runs with 20% faults end right or in a named error, in flat memory', {
  timeout: 1_200_000,
}, async () => {
  const attempts = new Map();
  /** One request in five fails, in one of four ways. */
  const reply = (request) => {
    const key = echo(request);
    attempts.set(key, (attempts.get(key) ?? 0) + 1);
    const faults = [
      { error: 'rate_limit' },
      { error: 'server' },
      { reset: true },
      { text: key.slice(0, -1), end: 'cut' },
    ];
    return faults[Math.floor(seeded(`${key} ${attempts.get(key)}`) * 20)] ?? { text: key.split(/(?= )/) };
  };
  const { start, write } = await setupSandbox({ retain: false, reply });
  const env = { NODE_OPTIONS: `--expose-gc --require ${write('probe.cjs', HEAP_PROBE)}` };
  const server = await start({ env, args: ['--wait', '0', '--log-level', 'warning'] });
  /** The server's samples of memory so far. */
  const samples = () =>
    [...server.stderr().matchAll(/memory (\d+) (\d+)/g)].map(([, held, rss]) => ({
      held: held / 2 ** 20,
      rss: rss / 2 ** 20,
    }));
  const outcomes = {};
  let next = 0;
  for (const quarter of [1, 2, 3, 4]) {
    /** Takes runs off the quarter until it is done. */
    const lane = async () => {
      while (next < quarter * 500) {
        const prompt = `question ${next++}.`;
        const run = (await server.call('prompt', { text: prompt, models_prefixed_by_provider: models }))
          .structuredContent;
        for (const [index, provider] of PROVIDERS.entries()) {
          const { status, error, partial_text } = run.results[index];
          const right = echo({ provider, model: 'm', prompt });
          if (status === 'ok') expect(run.responses[index]).toBe(right);
          else expect(['rate_limit', 'server', 'network', 'cut_stream']).toContain(error.kind);
          if (partial_text) expect(partial_text).toBe(right.slice(0, -1));
          outcomes[error?.kind ?? status] = (outcomes[error?.kind ?? status] ?? 0) + 1;
        }
      }
    };
    await Promise.all(Array.from({ length: 50 }, lane));
    process.kill(server.pid, 'SIGUSR2');
    await expect.poll(samples).toHaveLength(quarter);
  }
  console.info('Soak:', outcomes, 'MiB after each 500 runs:', JSON.stringify(samples()));
  expect(outcomes.ok).toBeGreaterThan(11_000);
  expect(outcomes.cut_stream).toBeGreaterThan(0);
  expect(samples()[3].held - samples()[1].held).toBeLessThan(4);
  expect(server.stderr()).not.toMatch(/warning/i);
});
