import { expect } from 'vitest';
import { editRepository, FILE, reviewers } from '../../organisms/cli/review-support.js';
import { gated } from '../../support/gate.js';
import { setupHttp } from '../../support/http-server.js';
import { ask, browserTest, card, checkLooks, ended, NARROW, shows, withBrowser } from './browser.js';

const open = withBrowser();
const titles = (page) => page.locator('.runs b').allTextContents();

browserTest(
  'runs of an agent and of the CLI are listed, found by their answers, and followed while they last',
  async () => {
    const slow = gated('Still', ' going.');
    const server = await setupHttp({
      reply: ({ prompt }) => (prompt === 'From an agent' ? slow.reply() : '100% Zürich & more'),
    });
    await server.cli(['ask', 'From the shell', '-m', 'o:a']);
    const called = (await server.start()).call('prompt', {
      text: 'From an agent',
      models_prefixed_by_provider: ['a:b'],
    });
    await expect.poll(async () => (await (await server.request('/api/runs')).json()).runs.length).toBe(2);

    const page = await open(`${server.url}/#/history`);
    await expect.poll(() => titles(page)).toEqual(['From an agent', 'From the shell']);
    await page.getByRole('searchbox').fill('0% zÜrich &');
    await expect.poll(() => titles(page)).toEqual(['From the shell']);
    await page.getByRole('link', { name: /From the shell/ }).click();
    await shows(card(page, 'o:a'), '100% Zürich & more');
    await page.goBack();
    expect(await page.getByRole('searchbox').inputValue()).toBe('0% zÜrich &');
    await page.getByRole('searchbox').fill('nowhere');
    await shows(page, 'No run matches');

    await page.getByRole('searchbox').fill('');
    await page.getByRole('link', { name: /From an agent/ }).click();
    await shows(card(page, 'a:b'), 'Still');
    await page.getByRole('button', { name: 'Stop' }).click();
    await shows(page.getByRole('alert'), 'Another process is making this run');
    slow.open();
    await called;
    await shows(card(page, 'a:b'), 'Still going.');
  },
);

browserTest('a board shows its CEO and its files, and an image is not offered as a prompt to edit', async () => {
  const { url, cli, write } = await setupHttp();
  await cli(['board', write('plan.md', 'Ship it?'), '-m', 'o:a', '-m', 'a:b', '--ceo-model', 'g:c']);
  await cli(['image', 'A fox', '-m', 'o:gpt-image-1']);
  const page = await open(`${url}/#/history`);
  await page.getByRole('link', { name: /ceo_and_board/ }).click();
  await ended(page);
  expect(await card(page, 'g:c').innerText()).toMatch(/CEO\s+Done[\s\S]*Saved to .*ceo_decision.md/);
  await checkLooks(page, 'board');
  await page.getByRole('button', { name: 'Edit prompt' }).click();
  expect(await page.getByLabel('CEO').inputValue()).toBe('g:c');
  await page.goBack();
  await page.getByRole('link', { name: /A fox/ }).click();
  await shows(page, '1 of 1 answered');
  await checkLooks(page, 'image');
  expect(await page.getByRole('button', { name: /Edit prompt|Follow up/ }).count()).toBe(0);
});

browserTest(
  'a board that the page starts is blind and ranked, and the page tells what was masked or left out',
  async () => {
    const { url, loopback } = await setupHttp({
      reply: ({ prompt, model }) => {
        const others = [...prompt.matchAll(/Advisor ([A-C])\b/g)].map(([, letter]) => letter);
        if (!prompt.includes('<ranking-prompt>'))
          return model === 'chief' ? '## Decision\n\nShip it.' : 'Yes, ship it.';
        return model === 'three' ? 'I cannot say.' : JSON.stringify({ ranking: [...new Set(others)].sort() });
      },
    });
    const page = await open(url);
    await page.getByRole('button', { name: 'Options' }).click();
    await page.getByLabel('CEO').fill('g:chief');
    await page.getByRole('button', { name: 'Members rank each other' }).click();
    await ask(page, 'Ship with postgres://app:hunter2secret@db.example/app?', ['o:one', 'a:two', 'q:three']);
    await ended(page);
    const letters = await page
      .getByRole('article')
      .getByText(/^Advisor .$/)
      .allInnerTexts();
    expect(letters.sort()).toEqual(['Advisor A', 'Advisor B', 'Advisor C']);
    expect(loopback.generations.at(-1).prompt).toContain('Advisor C');
    expect(loopback.generations.at(-1).prompt).not.toMatch(/:(one|two|three)/);
    expect(await page.getByRole('region', { name: 'Ranking' }).innerText()).toMatch(/Advisor A\s+average rank 1\s/);
    await shows(card(page, 'q:three'), 'Its ranking of the others was left out');
    await shows(page.locator('.run > .note'), 'Masked 1 secret before sending');
    expect(JSON.stringify(loopback.generations.map(({ body }) => body))).not.toContain('hunter2secret');
    await checkLooks(page, 'ranked');
  },
);

browserTest('older runs come on request, each once', async () => {
  const { url, request } = await setupHttp();
  const asked = Array.from({ length: 33 }, (_, count) => `Run ${count}`);
  for (const text of asked) await request('/api/runs', { json: { text, models: ['o:a'] } });
  const page = await open(`${url}/#/history`);
  await page.getByRole('button', { name: 'Show older runs' }).click();
  await expect.poll(async () => (await titles(page)).sort()).toEqual(asked.sort());
  expect(await page.getByRole('button', { name: 'Show older runs' }).count()).toBe(0);
});

browserTest('spend is plotted by model, and owns up to calls without a price or a token count', async () => {
  const chunk = JSON.stringify({ choices: [{ index: 0, delta: { content: 'Hi' }, finish_reason: 'stop' }] });
  const uncounted = {
    status: 200,
    headers: { 'content-type': 'text/event-stream' },
    body: `data: ${chunk}\n\ndata: [DONE]\n\n`,
  };
  const { url } = await setupHttp({
    reply: ({ provider }) =>
      provider === 'groq' ? uncounted : { text: 'Hi', usage: { input: 1_000_000, output: 1_000_000 } },
  });
  const page = await open(url);
  await ask(page, 'Hi', ['o:gpt-4o-mini', 'o:gpt-4o-mini', 'a:unpriced']);
  await ended(page);
  await page.getByRole('link', { name: 'Spend' }).click();
  await shows(page, 'The cost leaves out 1 call with no known price.');
  const cells = page.getByRole('region', { name: 'Spend by model' }).locator('tbody :is(th, td)');
  expect((await cells.allTextContents()).join(' ')).toBe(
    'openai:gpt-4o-mini $1.50 2 2,000,000 2,000,000 anthropic:unpriced unknown 1 1,000,000 1,000,000',
  );
  const heights = () => page.locator('.column i').evaluateAll((all) => all.map((part) => part.style.height));
  expect(await heights()).toEqual(['75%']);
  await page.getByRole('button', { name: 'Calls' }).click();
  await expect.poll(heights).toEqual(['50%', '25%']);
  await page.getByRole('button', { name: '7 days' }).click();
  await expect.poll(() => page.locator('.column').count()).toBe(7);

  await page.getByRole('link', { name: 'Ask' }).click();
  await ask(page, 'Hi', ['q:uncounted']);
  await ended(page);
  await page.getByRole('link', { name: 'Spend' }).click();
  await shows(page, 'The cost leaves out 2 calls');
  expect((await cells.allTextContents()).join(' ')).toContain('groq:uncounted unknown 1 unknown unknown');
  await shows(page, '≥ 6,000,000');
});

browserTest('with tokens the page asks for one, and each name sees its own runs alone', async () => {
  const [red, blue] = ['red-secret-0123456789', 'blue-secret-0123456789'];
  const { url } = await setupHttp({ env: { JUST_PROMPT_TOKENS: `red:${red},blue:${blue}` } });
  const page = await open(url, NARROW);
  const signIn = async (token: string) => {
    await page.getByLabel('Token').fill(token);
    await page.keyboard.press('Enter');
  };
  await signIn(`red:${red}`);
  await shows(page.getByRole('alert'), 'Give the secret alone');
  await checkLooks(page, 'sign-in');
  await signIn(` ${red} `);
  await ask(page, 'Private', ['o:a']);
  await ended(page);
  const address = page.url();
  await page.reload();
  await shows(page, 'says: Private');
  await checkLooks(page, 'signed-in');
  await page.getByLabel('Prompt', { exact: true }).fill('A private draft');

  await page.getByRole('button', { name: 'Sign out red' }).click();
  await signIn(blue);
  expect(await page.getByLabel('Prompt', { exact: true }).inputValue()).toBe('');
  await page.getByRole('link', { name: 'History' }).click();
  await shows(page, 'No runs yet');
  await page.goto(address);
  await shows(page.getByRole('alert'), 'There is no run');
});

browserTest('a view shows that it is loading, then why it failed, and can be tried again', async () => {
  const { url } = await setupHttp();
  const page = await open(url);
  const held = new Promise((resolve) => page.route('**/api/runs?*', resolve, { times: 1 }));
  await page.getByRole('link', { name: 'History' }).click();
  await shows(page, 'Loading runs');
  await checkLooks(page, 'loading');
  await (await held).abort();
  await shows(page.getByRole('alert'), 'The server can’t be reached');
  await checkLooks(page, 'unreachable');
  await page.getByRole('button', { name: 'Try again' }).click();
  await shows(page, 'No runs yet');
});

browserTest('the page follows the system’s scheme until another is chosen, which it remembers', async () => {
  const page = await open((await setupHttp()).url, { colorScheme: 'dark' });
  const isDark = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)) < 128);
  expect(await isDark()).toBe(true);
  await page.getByRole('button', { name: 'Switch light and dark' }).click();
  await page.reload();
  await expect.poll(isDark).toBe(false);
});

browserTest(
  'a pasted patch gets its findings beside the diff, each leading to its line',
  { timeout: 300_000 },
  async () => {
    const server = await setupHttp({ reply: reviewers });
    const patch = editRepository(server);
    for (const json of [{ repo: server.cwd }, { patch, files: [FILE] }, { patch: ' ' }]) {
      expect((await server.request('/api/reviews', { json })).status).toBe(400);
    }
    const page = await open(`${server.url}/#/review`);
    await page.getByLabel('Patch').fill(patch);
    await page.getByRole('combobox').fill('o:one, q:two, a:down');
    await page.keyboard.press('Escape');
    await checkLooks(page, 'review-form');
    await page.getByRole('button', { name: 'Review' }).click();
    await ended(page);

    const findings = page.getByRole('region', { name: 'Findings' });
    const headings = ['Agreed 1', 'From one reviewer 2', 'Refuted, or not in the change 1'];
    expect(await findings.getByRole('heading').allInnerTexts()).toEqual(headings);
    expect(await page.locator('.run > .note').first().innerText()).toContain('a:down');
    expect(await findings.getByRole('button').allInnerTexts()).toEqual([`${FILE}:3`, `${FILE}:4`]);
    await findings.getByText('Markup <b>replaces</b>').click();
    await shows(findings, '<script>window.ran=1</script>');
    expect(await page.locator('.run :is(img, script, a)').count()).toBe(0);
    await checkLooks(page, 'review-light');
    await page.emulateMedia({ colorScheme: 'dark' });
    await checkLooks(page, 'review-dark');

    await page.setViewportSize(NARROW.viewport);
    await page.getByRole('link', { name: 'History' }).click();
    await page.getByRole('link', { name: /o:one/ }).click();
    await page.getByRole('region', { name: 'Diff' }).getByText(FILE).click();
    await findings.getByRole('button', { name: `${FILE}:3` }).click();
    const marker = page.locator('.marker:focus');
    expect(await marker.evaluate((element) => element.previousElementSibling?.textContent)).toContain(
      'i <= items.length',
    );
    expect((await marker.boundingBox())?.y).toBeLessThan(NARROW.viewport.height);
    await checkLooks(page, 'review-narrow');
  },
);
