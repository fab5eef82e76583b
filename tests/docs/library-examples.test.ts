import { readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { parse } from '@babel/parser';
import { expect, test } from 'vitest';
import { run } from '../support/cli.js';
import { ROOT } from '../support/paths.js';
import { setupProject } from '../support/program.js';

const INDEX = join(ROOT, 'src/index.ts');

function exportsOf(file: string) {
  const { body } = parse(readFileSync(file, 'utf8'), { sourceType: 'module', plugins: ['typescript'] }).program;
  return body.filter((node) => node.type === 'ExportNamedDeclaration');
}

function declaredName({ declaration }): string | undefined {
  return (declaration?.declarations?.[0] ?? declaration)?.id.name;
}

function exampleOf(node): string {
  const comment = node?.leadingComments?.at(-1).value.replace(/^ \* ?/gm, '') ?? '';
  return /@example\n```ts\n(.+?)```/s.exec(comment)?.[1] ?? '';
}

/** Every export of the library, with the example in the doc comment of its declaration. */
const EXPORTS = exportsOf(INDEX).flatMap((node) => {
  if (!node.source) return { name: declaredName(node), example: exampleOf(node) };
  const declarations = exportsOf(join(ROOT, 'src', node.source.value.replace(/\.js$/, '.ts')));
  return node.specifiers.map(({ local, exported }) => ({
    name: exported.name,
    example: exampleOf(declarations.find((each) => declaredName(each) === local.name)),
  }));
});

test('every export of the library has an example that uses it', () => {
  expect(EXPORTS.map(({ name }) => name)).toEqual(expect.arrayContaining(['serve', 'createClient', 'Client']));
  const missing = EXPORTS.filter(({ name, example }) => !new RegExp(`\\b${name}\\b`).test(example));
  expect(missing.map(({ name }) => name)).toEqual([]);
});

test('every example type-checks against the source', async () => {
  const { cwd, env, write } = await setupProject();
  const library = relative(cwd, INDEX).replaceAll('\\', '/').replace(/\.ts$/, '.js');
  // An example may use the library's exports, zod and a client without declaring them.
  const preamble = `import { ${EXPORTS.map(({ name }) => name).join(', ')} } from ${JSON.stringify(library)};
    import * as z from 'zod';
    declare const client: Client;`;
  for (const { name, example } of EXPORTS) {
    // `Tool` and `tool` need different file names where the file system ignores case.
    write(`${name}${/^[A-Z]/.test(name) ? '' : '-function'}.ts`, `${preamble}\n{\n${example}}\n`);
  }
  const compilerOptions = { verbatimModuleSyntax: false };
  write('tsconfig.json', JSON.stringify({ extends: join(ROOT, 'tsconfig.json'), compilerOptions, include: ['*.ts'] }));

  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  expect(await run(process.execPath, [tsc], { cwd, env })).toMatchObject({ stdout: '', code: 0 });
});
