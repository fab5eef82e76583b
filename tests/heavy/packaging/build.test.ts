import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../../support/cli.js';
import { NODE, ROOT } from '../../support/paths.js';
import { createSandbox } from '../../support/sandbox.js';

test('two builds at once leave one whole bundle, without the chunks of an earlier one', async () => {
  const sandbox = createSandbox();
  sandbox.write('dist/chunks/stale.js', '');
  const build = () => run(process.execPath, [join(ROOT, 'scripts/build.mjs'), 'dist'], sandbox);
  expect(await Promise.all([build(), build()])).toMatchObject([{ code: 0 }, { code: 0 }]);
  const files = readdirSync(join(sandbox.cwd, 'dist'), { recursive: true });
  expect(files.filter((name) => /stale|draft/.test(name))).toEqual([]);
  expect((await run(NODE, ['dist/main.js', '--help'], sandbox)).stdout).toContain('--default-models');
});
