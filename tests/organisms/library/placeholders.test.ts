// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the prompts hold other languages' placeholders
import { expect, test } from 'vitest';
import * as z from 'zod';
import { setupClient } from './support.js';

const LOST = [
  ['Translate {phrase}', { phrase: 'x' }, 'write {{phrase}}'],
  ['Translate ${phrase} to {{to}}', { phrase: 'x', to: 'y' }, 'write {{phrase}}'],
  ['Translate $phrase', { phrase: 'x' }, 'write {{phrase}}'],
  ['Translate %(phrase)s', { phrase: 'x' }, 'write {{phrase}}'],
  ['Open C:\\{{phrase}}', { phrase: 'x' }, '"phrase" would not be sent'],
  ['Plan.{{#if deit}} I eat {{diet}}.{{/if}}', { diet: 'x' }, 'Did you mean "diet"'],
  ['Plan.{{#unless is_short}} At length.{{/unless}}', { isShort: true }, 'Did you mean "isShort"'],
  ['{{#each all}}-{{#if urgnt}}!{{/if}}{{/each}}', { all: [{ urgent: true }] }, 'Did you mean "urgent"'],
  ['{{#system}}Be brief.{{/system}}Hi', {}, '{{#role "system"}}'],
];

const KEPT = [
  ['Reply as {"text": "…"} to {{text}}', 'Reply as {"text": "…"} to x'],
  ['Fix `f({id})` and GET /a/{id} and \\frac{a}{b}: {{text}}', 'Fix `f({id})` and GET /a/{id} and \\frac{a}{b}: x'],
  ['import { text } from "a"; {{text}}{{#if tone}}!{{/if}}', 'import { text } from "a"; x'],
];

test('a value that would be lost is named before anything is sent, in a function and in a file', async () => {
  const { client, write, loopback } = await setupClient();
  for (const [prompt, input, words] of LOST) {
    await expect(client.llmFunction({ model: 'q:a', prompt })(input), prompt).rejects.toThrow(words);
    const file = write('p.prompt', `---\nmodel: q:a\n---\n${prompt}`);
    await expect((await client.load(file))(input), prompt).rejects.toThrow(words);
    await expect(client.promptFromFile({ file, variables: input }), prompt).rejects.toThrow(words);
  }
  const make = (definition) => client.llmFunction({ model: 'q:a', ...definition });
  await expect(make({ prompt: 'Translate {phrase}' })('x')).rejects.toThrow('write {{this}}');
  await expect(make({ system: 'Speak {{to}}', prompt: 'Hi' })({ to: 'x' })).rejects.toThrow('system is no template');
  const input = z.object({ diet: z.string().optional() });
  await expect(make({ input, prompt: 'Go{{#if deit}}!{{/if}}' })({})).rejects.toThrow('Did you mean "diet"');
  expect(loopback.generations).toEqual([]);
});

test('JSON and code go as they are, and a doubtful placeholder gets a note', async () => {
  const { client, loopback } = await setupClient();
  const run = (prompt) => client.llmFunction({ model: 'q:a', prompt }).run({ text: 'x' });
  for (const [prompt, sent] of KEPT) {
    expect((await run(prompt)).notes, prompt).toEqual([]);
    expect(loopback.generations.at(-1).prompt).toBe(sent);
  }
  expect((await run('Put {{text}} in {language}')).notes).toEqual([expect.stringContaining('write {{language}}')]);
});
