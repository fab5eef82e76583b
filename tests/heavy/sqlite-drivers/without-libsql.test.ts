import { describe, expect } from 'vitest';
import { installWithoutLibsql } from '../../atoms/store/stores.js';
import { run } from '../../support/cli.js';
import { setupSandbox } from '../../support/setup.js';
import { needsTools, toolPath } from '../../support/tools.js';

const ASK = { text: 'Ça va ?', models_prefixed_by_provider: ['o:a'] };

describe.each(['node22', 'node24'])('without libsql, on %s', (version) => {
  const node = toolPath(version);
  const test = needsTools(version);

  test('a server shares its runs with one that has libsql, and warns of nothing', async () => {
    const sandbox = await setupSandbox();
    const command = [node, installWithoutLibsql(sandbox).main];
    const servers = [await sandbox.start({ command }), await sandbox.start()];
    for (const [asked, other] of [servers, servers.toReversed()]) {
      const { run_id } = (await asked.call('prompt', ASK)).structuredContent;
      expect((await other.call('get_run', { run_id })).structuredContent.responses).toEqual(['openai:a says: Ça va ?']);
    }
    expect(servers[0].stderr()).not.toMatch(/warning/i);
    expect((await run(node, [command[1], 'doctor'], sandbox)).stdout).toContain('runs.db, through node:sqlite');
  });

  test("a program that uses the library keeps its own warnings, and gets none of SQLite's", async () => {
    const sandbox = await setupSandbox();
    const program = sandbox.write(
      'program.mjs',
      `import { createClient } from ${JSON.stringify(installWithoutLibsql(sandbox).library)};
      const client = createClient({ store: 'shared' });
      process.emitWarning('before', 'ExperimentalWarning');
      await client.prompt({ text: 'Hello', models: ['o:a'] });
      process.emitWarning('after', 'ExperimentalWarning');
      await client.close();`,
    );
    const { stderr } = await run(node, [program], sandbox);
    expect(stderr.match(/Warning: .*/g), stderr).toEqual(['Warning: before', 'Warning: after']);
    expect((await sandbox.cli(['history'])).stdout).toContain('Hello');
  });
});
