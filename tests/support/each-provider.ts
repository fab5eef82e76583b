import { test } from 'vitest';
import { PROVIDERS } from './loopback.js';
import { type SetupOptions, setup } from './setup.js';

type Options = SetupOptions & { providers?: readonly string[] };

/** Starts one server, runs a check for every provider at once, and gives how each ended. */
async function checkAll({ providers = PROVIDERS, ...options }: Options, check) {
  const { call, loopback } = await setup(options);
  const views = providers.map((provider) => ({
    provider,
    reply: options.reply,
    get generations() {
      return loopback.generations.filter((request) => request.provider === provider);
    },
  }));
  loopback.reply = (request) => views.find(({ provider }) => provider === request.provider).reply?.(request);
  return Promise.allSettled(
    views.map((view) => check({ call, loopback: view }, [`${view.provider}:some-model`], view.provider)),
  );
}

/**
 * Makes a test for each provider. They share one MCP server and wait at the same time, which costs little more than one
 * test. `check(server, models, provider)` gets a `loopback` whose `reply` and `generations` are that provider's alone.
 */
export function testEachProvider(name: string, options: Options, check): void {
  let outcomes: ReturnType<typeof checkAll>;
  for (const [index, provider] of (options.providers ?? PROVIDERS).entries()) {
    test(`${provider}: ${name}`, async () => {
      outcomes ??= checkAll(options, check);
      const outcome = (await outcomes)[index];
      if (outcome.status === 'rejected') throw outcome.reason;
    });
  }
}
