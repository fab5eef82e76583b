import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../support/cli.js';
import { ROOT } from '../support/paths.js';
import { createSandbox } from '../support/sandbox.js';

/** Runs the check on a source folder that holds these files. */
function check(files) {
  const { write, cwd, env } = createSandbox();
  for (const [path, text] of Object.entries(files)) write(path, text);
  return run(process.execPath, [join(ROOT, 'scripts/check-imports.mjs'), cwd], { cwd, env });
}

/** Checks a file of one fault a line, and expects the complaint about every line. */
async function expectEachLine(file, lines, complaint) {
  const { code, stdout } = await check({ [file]: lines.join('\n') });
  expect(stdout.split('\n').slice(0, -2)).toEqual(
    lines.map((_line, index) => expect.stringMatching(`^src/${file}:${index + 1}: .*${complaint}`)),
  );
  expect(code).toBe(1);
}

test('an import that points up fails in every form', () =>
  expectEachLine(
    'molecules/a.ts',
    [
      "import { a } from '../organisms/a.js';",
      "import type { B } from '../organisms/a.js';",
      "export * from '../server.js';",
      "await import('../atoms/../organisms/a.js');",
      "type C = import('../organisms/a.js').C;",
    ],
    'must point down',
  ));

test('an atom may import neither a molecule nor a test', () =>
  expectEachLine('atoms/a.ts', ["import '../molecules/a.js';", "import '../../tests/a.js';"], 'imports'));

test('reading the environment fails in every form', () =>
  expectEachLine(
    'atoms/a.ts',
    [
      'process.env.A;',
      "globalThis.process?.['env'];",
      'const { env } = process;',
      "import { env as variables } from 'node:process';",
    ],
    'reads process.env',
  ));

test('the engine stands between atoms and molecules', async () => {
  await expectEachLine('atoms/a.ts', ["import type { Context } from '../engine/context.js';"], 'must point down');
  await expectEachLine('engine/a.ts', ["import type { A } from '../molecules/a.js';"], 'must point down');
});

test.each([
  ['two files', { 'atoms/a.ts': "import type { B } from './b.js';", 'atoms/b.ts': "import type { A } from './a.js';" }],
  [
    'three files, one of them loaded on first use',
    { 'atoms/a.ts': "import './b.js';", 'atoms/b.ts': "await import('./c.js');", 'atoms/c.ts': "import './a.js';" },
  ],
  [
    'sibling folders whose files form none',
    {
      'atoms/x/a.ts': "import '../y/a.js';",
      'atoms/x/b.ts': '',
      'atoms/y/a.ts': '',
      'atoms/y/deep/b.ts': "type B = import('../../x/b.js').B;",
    },
  ],
  ["the page's components", { 'organisms/a.tsx': "import './b.js';", 'organisms/b.tsx': "import './a.js';" }],
])('a cycle among %s fails, and is named once', async (_name, files) => {
  const { code, stdout } = await check(files);
  expect(stdout.split('\n').slice(0, -2)).toEqual([expect.stringContaining('a cycle: ')]);
  expect(code).toBe(1);
});

test('an export without a doc comment fails', () =>
  expectEachLine(
    'atoms/a.ts',
    [
      'export function a() {}',
      '/* Not a doc comment. */ export const b = () => {};',
      '/** */ export class C {}',
      'export interface D {}',
      'export type E = string;',
    ],
    'has no doc comment',
  ));

test('source that keeps the rules passes', async () => {
  const result = await check({
    'main.ts': "import './organisms/a.js'; import '../package.json';",
    'organisms/a.ts':
      "import '../atoms/settings/load.js'; /** A. */ export const a = () => ['process.env'].map((b) => b);",
    'atoms/settings/load.ts': '/** Loads. */ export function load() { return process.env; }',
  });
  expect(result).toMatchObject({ code: 0, stdout: 'Checked 3 files: 0 to mend\n' });
});
