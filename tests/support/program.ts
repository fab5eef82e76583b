import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { transform } from 'esbuild';
import { run } from './cli.js';
import { NODE, ROOT } from './paths.js';
import { setupSandbox } from './setup.js';

/** A page's programs. A block that makes a client begins one, and the blocks after it continue it. */
export function programsIn(page: string, root = ROOT) {
  const programs: string[] = [];
  for (const [, block] of readFileSync(join(root, page), 'utf8').matchAll(
    /^```(?:ts|js|typescript|javascript)\r?\n(.*?)^```/gms,
  )) {
    if (programs.length === 0 || /^import .*\bcreateClient\b/m.test(block)) programs.push('');
    programs[programs.length - 1] += block;
  }
  return programs.map((source, index) => ({ name: `${page.replace('/', '-')}-${index + 1}.ts`, source }));
}

/** A user's strict project, which has no types but the language's and those that it asks for. */
export function strictConfig(types: string[] = []): string {
  const compilerOptions = {
    strict: true,
    exactOptionalPropertyTypes: true,
    module: 'NodeNext',
    target: 'ES2022',
    noEmit: true,
    declaration: true,
    types,
  };
  return JSON.stringify({ compilerOptions });
}

/** Type-checks the project in a folder, and gives the compiler's complaints. */
export async function typeCheck({ cwd, env }): Promise<string> {
  // The tests' own build leaves the library's types out, since few tests read them.
  await promisify(execFile)(process.execPath, [join(ROOT, 'scripts/build.mjs')]);
  const { code, stdout, stderr } = await run(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc')], {
    cwd,
    env,
  });
  return code === 0 ? '' : `${stdout}${stderr}exit ${code}`;
}

/** A sandbox whose working folder is a project with the built library and zod in it. */
export async function setupProject(options: Parameters<typeof setupSandbox>[0] = {}, library = ROOT) {
  const sandbox = await setupSandbox(options);
  const { cwd, env, write } = sandbox;
  write('package.json', '{ "type": "module" }');
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(library, join(cwd, 'node_modules', 'just-prompt'), 'junction');
  for (const name of ['zod', '@modelcontextprotocol', '@types']) {
    symlinkSync(join(ROOT, 'node_modules', name), join(cwd, 'node_modules', name), 'junction');
  }
  /** Runs a TypeScript program to its end. */
  const runProgram = async (source: string) =>
    run(NODE, [write('program.mjs', (await transform(source, { loader: 'ts' })).code)], { cwd, env });
  return { ...sandbox, runProgram };
}
