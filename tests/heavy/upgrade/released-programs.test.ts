import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { obliging } from '../../support/obliging.js';
import { programsIn, setupProject, strictConfig, typeCheck } from '../../support/program.js';
import { buildReleased, releasedTest } from '../../support/released.js';

vi.setConfig({ testTimeout: 240_000 });

const read = (...path) => readFileSync(join(...path), 'utf8');

/** The released examples, the programs in the released manual, and one with a store and a provider of its own. */
function programsOf(root) {
  const inFolder = (folder) =>
    readdirSync(folder)
      .filter((name) => name.endsWith('.ts'))
      .map((name) => ({ name, source: read(folder, name) }));
  return [
    ...inFolder(join(root, 'examples')),
    ...['README.md', 'docs/library.md'].flatMap((page) => programsIn(page, root)),
    { name: 'own-parts.ts', source: read(import.meta.dirname, 'programs/own-parts.ts') },
  ];
}

/** Replaces what differs from run to run, and sorts the lines, since models answer in any order. */
const steady = (printed) =>
  printed
    .replace(/\b[0-9a-z]{9}-[0-9a-z]{9}\b/g, 'RUN')
    .replace(/\d+ ms/g, 'ms')
    .split('\n')
    .sort();

releasedTest('programs written for the released library print what they printed then', async () => {
  const { root } = await buildReleased();
  const programs = programsOf(root);
  expect(programs.length).toBeGreaterThan(8);
  for (const { name, source } of programs) {
    const runOn = async (library?) => {
      const { runProgram, cwd } = await setupProject({ reply: obliging }, library);
      for (const folder of ['.', 'examples']) cpSync(join(root, 'examples'), join(cwd, folder), { recursive: true });
      const { code, stdout, stderr } = await runProgram(source);
      return { name, code, stdout: steady(stdout), stderr };
    };
    const [before, today] = await Promise.all([runOn(root), runOn()]);
    expect.soft(before).toMatchObject({ name, code: 0 });
    expect.soft(today).toEqual(before);
  }
});

const TYPE_ARGUMENTS = {
  FunctionResult: '<string>',
  Outcome: '<string>',
  LlmFunction: '<{ a: 1 }, { b: 2 }>',
  Workflow: '<{ a: 1 }, { b: 2 }>',
};

/**
 * The released declarations, with the kinds of event and of request that were added since. The manual says that these
 * lists grow, and a program that names `RunEvent` gets today's list.
 */
function withAddedEvents(declarations) {
  const added = (body, among) => `Exclude<${among}, { type: (${body})['type'] }>`;
  return `import type * as today from 'just-prompt';
${declarations
  .replace(/^export type RunEvent = .*(?=;)/m, `$& | ${added('StoredBody | LiveBody', 'today.RunEvent')}`)
  .replace(/^type StoredEvent = .*(?=;)/m, `$& | ${added('StoredBody', "Parameters<today.RunStore['append']>[0][0]")}`)
  .replace('export type ProviderEvent =', "$& Extract<today.ProviderEvent, { type: 'source' }> |")
  .replace("purpose: 'answer' | 'correction' | 'repair'", "$& | 'ranking'")}`;
}

/** A client may gain methods. The compiler can't compare its generic ones unless they are given type arguments. */
const CLIENT_CHECKS = `import * as today from 'just-prompt';
import type * as z from 'zod';
import type * as before from './before.js';
type Schema = z.ZodObject<{ a: z.ZodString }>;
declare const options: before.ClientOptions;
declare const old: before.Client;
const client = today.createClient(options);
export const plain: Omit<before.Client, 'llmFunction' | 'load' | 'workflow'> = client;
export const llmFunction: typeof old.llmFunction<Schema, Schema> = client.llmFunction<Schema, Schema>;
export const load: typeof old.load<Schema> = client.load<Schema>;
export const workflow: typeof old.workflow<Schema, Schema> = client.workflow<Schema, Schema>;`;

/** A module that compiles only if every released export is still there, and fits where the released one did. */
function checksOf(declarations) {
  const exported = [...declarations.matchAll(/^export (interface|type|declare \w+) (\w+)/gm)];
  expect(exported.length).toBeGreaterThan(50);
  const lines = exported.flatMap(([, kind, name]) => {
    const isValue = kind.startsWith('declare');
    const [before, today] = ['before', 'today'].map(
      (from) => `${isValue ? 'typeof ' : ''}${from}.${name}${TYPE_ARGUMENTS[name] ?? ''}`,
    );
    const received = `export const receive${name} = (value: ${today}): ${before} => value;`;
    const given = `export const give${name} = (value: ${before}): ${today} => value;`;
    if (name === 'Client' || name === 'createClient') return [];
    return isValue ? [received] : [received, given];
  });
  return [CLIENT_CHECKS, ...lines].join('\n');
}

releasedTest("those programs compile against today's types, and every released export still fits", async () => {
  const { root } = await buildReleased();
  const declarations = read(root, 'dist/library/index.d.ts');
  const project = await setupProject();
  project.write('tsconfig.json', strictConfig(['node']));
  for (const { name, source } of programsOf(root)) project.write(name, source);
  project.write('before.d.ts', withAddedEvents(declarations));
  project.write('checks.ts', checksOf(declarations));
  expect(await typeCheck(project)).toBe('');
});
