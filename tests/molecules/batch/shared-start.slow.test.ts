import { expect, onTestFinished, test } from 'vitest';
import { loadSettings } from '../../../src/atoms/settings/load.js';
import { createContext } from '../../../src/engine/context.js';
import { planBatch } from '../../../src/molecules/batch/plan-batch.js';
import { runBatch } from '../../../src/molecules/batch/run-batch.js';
import { startClient } from '../../engine/client.js';

const LONG = 'Be brief. '.repeat(600);
/** The texts that a request marks for the cache, shortened. */
const markedIn = ({ system, messages }) =>
  [system, ...messages.map(({ content }) => content)]
    .flat()
    .flatMap((block) => (block?.cache_control ? block.text.slice(0, 6) : []));

test.each([
  ['a system prompt', 'a:m', '{{role "system"}}Rules{{role "user"}}Hi {{name}}', [], ['Rules'], 0],
  ['a long system prompt', 'a:m', `{{role "system"}}${LONG}{{role "user"}}Hi {{name}}`, [], ['Be bri'], 1],
  ['a long file', 'a:m', 'Hi {{name}}', ['long.txt'], ['<file-'], 1],
  ['a long file, on OpenRouter', 'openrouter:anthropic/m', 'Hi {{name}}', ['long.txt'], ['<file-'], 1],
  ['nothing', 'a:m', '{{role "system"}}As {{name}}{{role "user"}}Hi', ['long.txt'], [], 0],
])('rows that share %s have just that cached', async (_, model, template, files, marked, alone) => {
  let ended = 0;
  const endedBefore: number[] = [];
  const reply = () => {
    endedBefore.push(ended);
    return { text: 'Hi', delayMs: 300 };
  };
  const { sandbox, loopback } = await startClient({ reply });
  sandbox.write('p.prompt', template);
  sandbox.write('long.txt', LONG);
  sandbox.write('rows.csv', 'name\nAnn\nBob\n');
  const context = createContext(await loadSettings({ env: sandbox.env, cwd: sandbox.cwd }));
  onTestFinished(context.close);
  const batch = await planBatch(context, { file: 'p.prompt', rows: 'rows.csv', models: [model], files });
  await runBatch(context, batch, { onResult: () => ended++ });
  expect(loopback.generations.map(({ body }) => markedIn(body))).toEqual([marked, marked]);
  // The second row waits for the first only if there is a cache to read.
  if (alone) expect(endedBefore).toEqual([0, 1]);
  expect(batch.sharedStart.isCacheable).toBe(Boolean(alone));
});
