import { describe, expect } from 'vitest';
import { loadSettings } from '../../../src/atoms/settings/load.js';
import { openStore } from '../../../src/atoms/store/open-store.js';
import { gated } from '../../support/gate.js';
import { setupHttp } from '../../support/http-server.js';
import { ask, browserTest, card, checkLooks, ended, NARROW, shows, withBrowser } from './browser.js';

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

describe.each([
  ['light', {}],
  ['dark', { colorScheme: 'dark' }],
  ['narrow', NARROW],
] as const)('in %s', (look, options) => {
  browserTest(
    'every view is accessible and fits the window: empty, under way and full',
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
      const page = await open(server.url, options);
      const see = async (name: string, text: string | RegExp) => {
        await shows(page, text);
        await checkLooks(page, `${look}-${name}`);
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
});
