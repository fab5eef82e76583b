import { expect } from 'vitest';
import { loadSettings } from '../../../src/atoms/settings/load.js';
import { openStore } from '../../../src/atoms/store/open-store.js';
import { gated } from '../../support/gate.js';
import { setupHttp } from '../../support/http-server.js';
import {
  ask,
  browserTest,
  card,
  checkEveryLook,
  checkLooks,
  ended,
  NARROW,
  resize,
  shows,
  withBrowser,
} from './browser.js';

const open = withBrowser();

const MODELS = ['o:gpt-4o-mini', 'a:claude-haiku-4-5-20251001', 'g:gemini-2.5-flash', 'q:llama-3.3-70b-versatile'];
const RICH = `## Two ways\n\nUse **a set**, or \`filter\`:\n\n\`\`\`js\nconst unique = [...new Set(items)]; // the first of each stays in its place\n\`\`\`\n
| Way | Time |\n|---|--:|\n| Set | O(n) |\n| filter | O(n²) |\n\n> Objects count by identity.\n\n- [x] keeps order\n- [ ] deep equality`;
const SCHEMA =
  '{"type":"object","properties":{"mood":{"type":"string"},"dish":{"type":"string"},"again":{"type":"boolean"}}}';

/** Puts some weeks of spend into a sandbox's log. */
async function spendForWeeks({ env, cwd }) {
  const store = openStore(await loadSettings({ env, cwd }));
  const spend = Array.from({ length: 60 }, (_, call) => ({
    time: Date.now() - (call % 23) * 86_400_000,
    model: ['openai:gpt-4o-mini', 'anthropic:claude-sonnet-5', 'gemini:gemini-2.5-flash'][call % 3],
    inputTokens: 900 * call,
    outputTokens: 170 * call,
    costUsd: ((call * 7) % 11) / 20,
  }));
  await store.append([], spend);
  await store.close();
}

browserTest(
  'every view is accessible and fits the window, in light, dark and narrow: empty, under way and full',
  { timeout: 300_000 },
  async () => {
    const slow = gated(
      'The quickest way is to pass the array through a',
      ' `Set`, and to spread that into a new array.',
    );
    let groqCalls = 0;
    const server = await setupHttp({
      args: ['--daily-budget', '50'],
      reply: ({ provider, prompt }) => {
        const dish = provider === 'gemini' ? {} : { dish: 'soup' };
        const mood = provider === 'openai' ? 'positive' : 'mixed';
        if (prompt.startsWith('Judge')) return JSON.stringify({ mood, again: true, ...dish });
        if (provider === 'openai') return { text: RICH, usage: { input: 24, output: 212 }, delayMs: 400 };
        if (provider === 'groq') return { error: groqCalls++ === 0 ? 'server' : 'auth' };
        return provider === 'gemini'
          ? slow.reply()
          : { reasoning: 'Sets keep order.', text: 'Sort, and', finish: 'length' };
      },
    });
    const page = await open(server.url);
    const see = async (name: string, text: string | RegExp) => {
      await shows(page, text);
      await checkEveryLook(page, name);
    };
    const go = (name: string) => page.getByRole('link', { name, exact: true }).click();

    await see('empty', 'Ask many models at once');
    await go('History');
    await see('history-empty', 'No runs yet');
    await go('Spend');
    await see('spend-empty', 'No calls in the last 30 days');
    await go('Ask');
    await page.getByRole('combobox').click();
    await see('picker', 'o:gpt-4o-mini');

    await ask(page, 'How do I remove duplicates from an array in JavaScript?', MODELS);
    await shows(page, '2 of 4 answered so far');
    await shows(card(page, MODELS[3]), 'Failed');
    await see('streaming', 'The quickest way');
    slow.open();
    await ended(page);
    await page.getByText(/\d+ events/).click();
    await see('answers', 'Run ended');

    await ask(page, 'Judge this review: an hour of waiting, but what a soup.', MODELS.slice(0, 3), {
      'JSON Schema': SCHEMA,
    });
    await see('schema', 'disagree on 2 of 3 fields');
    await spendForWeeks(server);
    await go('History');
    await see('history', '1 failed');
    await go('Spend');
    await see('spend', 'By day (UTC) and model');

    await page.goto(`${server.url}/#/runs/missing`);
    await see('missing', 'There is no run "missing"');
    expect(await page.getByRole('alert').count()).toBe(1);
  },
);

const WIDE = `A **set** is the quickest, and keeps the order.

| Way | Time | Keeps order | Compares by | When to use it |
|---|--:|---|---|---|
| \`new Set\` | O(n) | Yes | SameValueZero | Nearly always, for numbers, strings and other plain values |
| \`filter\` | O(n²) | Yes | Strict equality | For short arrays, when an old browser has to run the code |

\`\`\`js
const unique = [...new Map(people.map((person) => [person.email.toLowerCase(), person])).values()];
\`\`\``;

browserTest('six answers make even rows or tabs, wide content scrolls in its column, and a thread grows', async () => {
  const models = [...MODELS, 'd:deepseek-chat', 'l:qwen3:8b'];
  const { url } = await setupHttp({
    reply: ({ provider, prompt }) => {
      if (provider === 'groq') return { error: 'auth' };
      return prompt.startsWith('How') ? (provider === 'anthropic' ? RICH : WIDE) : `About “${prompt}”: use a \`Map\`.`;
    },
  });
  const page = await open(url);
  await ask(page, 'How do I remove duplicates from an array?', models);
  await ended(page);
  for (const [width, rows] of [
    [1920, [3, 3]],
    [800, [2, 2, 2]],
    [1280, [3, 3]],
  ]) {
    await resize(page, width);
    const tops = await page.getByRole('article').evaluateAll((all) => all.map((each) => each.offsetTop));
    expect([...new Set(tops)].map((top) => tops.filter((each) => each === top).length)).toEqual(rows);
  }
  await checkEveryLook(page, 'six');
  const first = card(page, models[0]);
  for (const wide of [first.getByRole('group', { name: 'Table' }), first.locator('pre')]) {
    await wide.press('ArrowRight');
    await expect.poll(() => wide.evaluate((box) => box.scrollLeft)).toBeGreaterThan(0);
  }
  const lines = await first.getByRole('cell', { name: 'Strict equality' }).evaluate((cell) => {
    const range = new Range();
    range.selectNodeContents(cell);
    return range.getClientRects().length;
  });
  expect(lines).toBe(1);

  await resize(page, NARROW.viewport.width);
  const tabs = page.getByRole('tab');
  expect((await tabs.allInnerTexts()).map((text) => text.split(/\s+/))).toEqual(
    models.map((model) => [model, model.startsWith('q:') ? 'Failed' : 'Done']),
  );
  await tabs.nth(3).click();
  for (const [key, index] of [
    ['ArrowRight', 4],
    ['End', 5],
    ['ArrowRight', 0],
    ['ArrowLeft', 5],
  ]) {
    await page.keyboard.press(key);
    expect(await page.locator('[aria-selected=true]:focus').innerText()).toContain(models[index]);
    expect(await page.getByRole('tabpanel').getByRole('article').getAttribute('aria-label')).toBe(models[index]);
  }

  await resize(page, 1280);
  const turns = () => page.locator('.run > header h2').allInnerTexts();
  const asked = ['How do I remove duplicates from an array?', 'And objects?', 'And by two keys?'];
  const firstTurn = await page.locator('.run').elementHandle();
  await page.getByRole('button', { name: 'Follow up' }).click();
  for (const text of asked.slice(1)) {
    await page.keyboard.type(text);
    await page.keyboard.press('Control+Enter');
    await shows(page, `About “${text}”`);
    await ended(page);
  }
  expect(await turns()).toEqual(asked);
  expect(await firstTurn.evaluate((turn) => turn.isConnected)).toBe(true);
  await checkLooks(page, 'thread');
  await page.reload();
  await expect.poll(turns).toEqual(asked);
  const { y } = await page.getByRole('heading', { name: asked[2] }).boundingBox();
  expect(y >= 0 && y < 800).toBe(true);
  await page.getByRole('link', { name: 'History' }).click();
  await page.getByRole('link', { name: asked[1] }).click();
  await expect.poll(turns).toEqual(asked.slice(0, 2));
  expect(await page.getByText('Following up').count()).toBe(0);
  await page.goto(`${url}/#/runs/last`);
  await expect.poll(turns).toEqual(asked);
  expect(page.url()).not.toContain('last');
});
