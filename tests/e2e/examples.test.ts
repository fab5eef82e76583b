import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { obliging } from '../support/obliging.js';
import { ROOT } from '../support/paths.js';
import { programsIn, setupProject, strictConfig, typeCheck } from '../support/program.js';

vi.setConfig({ testTimeout: 120_000 });

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

/** What each example prints, among other things. */
const PRINTS = {
  'consumer.ts': /^1: .*invoice.*\n3: .*password.*\nSet aside 2: The ticket is empty.\n$/,
  'events.ts': /wrote 5 tokens\n.*Honest: true/s,
  'llm-function.ts': /^Sight: sample\n(\S+ named 1 in \d+ ms\n){8}$/,
  'prompt-file.ts': /^{"topic":"billing","urgent":true}\n$/,
  'prompt.ts': /ollama:\S+ says: Why.*parrot:polly: polly wants a cracker/s,
  'resume.ts': /^Counting\nSame answer: true. Tokens: none.\n$/,
  'tools.ts': /crates: 42.*get-sum The sum of 1 and 1 is 2.*Crates: 1/s,
  'workflow.ts': /^Oslo: 54°, planned by openai:\S+\nLyon: 68°, with no model\n$/,
};

const examples = readdirSync(join(ROOT, 'examples'))
  .filter((name) => name.endsWith('.ts'))
  .map((name) => ({ name, source: read(`examples/${name}`) }));
const documented = ['README.md', 'docs/library.md', 'docs/workflows.md', 'docs/topics.md', 'docs/images-and-speech.md']
  .filter((page) => existsSync(join(ROOT, page)))
  .flatMap((page) => programsIn(page));

test.each([...examples, ...documented])('$name runs to its end', async ({ name, source }) => {
  const { runProgram, write, loopback } = await setupProject({ reply: obliging });
  for (const file of readdirSync(join(ROOT, 'examples'), { recursive: true }).filter((each) => /\.\w+$/.test(each))) {
    for (const folder of ['.', 'examples']) write(join(folder, file), readFileSync(join(ROOT, 'examples', file)));
  }
  const { code, stdout, stderr } = await runProgram(source);
  expect({ code, stderr: stderr.replace(/^Starting .* server.*\n/, '') }).toEqual({ code: 0, stderr: '' });
  if (name in PRINTS) expect(stdout).toMatch(PRINTS[name]);
  else expect(loopback.generations).not.toEqual([]);
  expect(stdout).not.toContain('Error (');
});

test('the examples and the code in the docs type-check under strict', async () => {
  const project = await setupProject();
  project.write('tsconfig.json', strictConfig(['node']));
  for (const { name, source } of [...examples, ...documented]) project.write(name, source);
  expect(documented).not.toEqual([]);
  expect(await typeCheck(project)).toBe('');
});
