import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { setupHttp } from '../support/http-server.js';
import { setup } from '../support/setup.js';

const models = ['o:a', 'o:b', 'o:c'];

/** Members rank the others in alphabetical order. */
function reply({ model, prompt }) {
  if (!prompt.includes('<ranking-prompt>')) return model === 'boss' ? 'Decided.' : 'An answer';
  return prompt
    .match(/Advisor \w/g)
    .sort()
    .join(' > ');
}

test('the tool and the command take a text, save nothing, and say who was which advisor', async () => {
  const { call, cli, cwd } = await setup({ reply });
  const { texts, structuredContent } = await call('ceo_and_board', {
    text: 'Which?',
    models,
    ceo_model: 'o:boss',
    rank: true,
  });
  const { advisors, ranking, run_id } = structuredContent;
  expect(texts[0]).toMatch(/^Decision:\nDecided\.\n\nModel: o:a\nResponse: An answer/);
  expect(texts[1]).toContain(`Advisor A: ${advisors.A} (average rank 1)`);
  expect(ranking[2]).toEqual({ advisor: 'C', model: advisors.C, average_rank: 2, votes: 2 });
  expect(JSON.parse((await cli(['history', 'show', run_id, '--json'])).stdout)).toMatchObject({ advisors, ranking });

  const board = ['board', 'Which?', '-m', models.join(), '--ceo-model', 'o:boss', '--no-save'];
  const { code, stdout, stderr } = await cli([...board, '--rank']);
  expect([code, stdout.trim()]).toEqual([0, 'Decided.']);
  expect(stderr).toMatch(/Advisor B: o:\w \(average rank 1\.5\)/);
  expect((await cli([...board, '-o', 'out'])).code).toBe(2);
  expect(readdirSync(cwd)).toEqual([]);
});

test("the page's API runs a board, and streams its letters and ranking", async () => {
  const { request } = await setupHttp({ reply });
  const json = { text: 'Which?', models, ceo_model: 'o:boss', rank: true };
  const { run_id } = await (await request('/api/runs', { json })).json();
  const lines = (await (await request(`/api/runs/${run_id}`)).text()).trim().split('\n');
  const { state, slots } = JSON.parse(lines.at(-1));
  expect(state.ranking.map(({ advisor }) => advisor)).toEqual(['A', 'B', 'C']);
  expect(slots.map(({ result }) => result.advisor).sort()).toEqual(['A', 'B', 'C', undefined]);
});
