import { describe, expect, test } from 'vitest';
import { open } from '../../atoms/store/open.js';
import { countedCalls } from '../../atoms/store/samples.js';
import { buildWriter, createDatabase, postgresTest } from '../../atoms/store/stores.js';
import { run } from '../../support/cli.js';
import { NODE } from '../../support/paths.js';
import { createSandbox } from '../../support/sandbox.js';

describe.each([
  ['SQLite', test, async () => ({})],
  ['PostgreSQL', postgresTest, async () => ({ JUST_PROMPT_DATABASE_URL: (await createDatabase()).url })],
])('in %s', (_, test, variables) => {
  test('eight processes that begin a new log at the same moment lose nothing', async () => {
    const sandbox = createSandbox(await variables());
    const writer = await buildWriter(sandbox);
    const startAt = Date.now() + 3000;
    const exits = await Promise.all(
      [...'abcdefgh'].map((name) => run(NODE, [writer, JSON.stringify({ name, runs: 50, startAt })], sandbox)),
    );
    expect(exits.map(({ code, stderr }) => [code, stderr])).toEqual(Array(8).fill([0, '']));
    const store = await open(sandbox);
    expect((await store.list({ limit: 999 })).filter((summary) => summary.answered === 1)).toHaveLength(400);
    expect(await countedCalls(store)).toBe(400);
  });
});
