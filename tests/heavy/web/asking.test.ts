import { expect } from 'vitest';
import { gated } from '../../support/gate.js';
import { setupHttp, startHttp } from '../../support/http-server.js';
import { addRealModels, realModelTest, SMOL } from '../../support/real-models.js';
import { setupSandbox } from '../../support/setup.js';
import { ask, browserTest, card, checkLooks, ended, hasBrowser, shows, withBrowser } from './browser.js';

const open = withBrowser();

browserTest('answers stream in side by side, and their bars are to scale', async () => {
  const slow = gated('First half', ', second half.');
  const usage = { openai: { input: 1000, output: 400 }, anthropic: { input: 1000, output: 100 } };
  const { url } = await setupHttp({
    reply: ({ provider }) => ({
      ...(provider === 'openai' ? slow.reply() : { text: 'Quick.' }),
      usage: usage[provider],
    }),
  });
  const page = await open(url);
  await ask(page, 'Race', ['o:gpt-4o-mini', 'a:unpriced-model']);
  const [first, second] = [card(page, 'o:gpt-4o-mini'), card(page, 'a:unpriced-model')];
  await shows(first, 'First half');
  await shows(second, 'Done');
  expect(await first.innerText()).toContain('Writing');
  const [left, right] = [await first.boundingBox(), await second.boundingBox()];
  expect(right.y).toBe(left.y);
  expect(right.x).toBeGreaterThan(left.x + left.width);

  slow.open();
  await ended(page);
  expect(await first.locator('.markdown').innerText()).toBe('First half, second half.');
  const rows = page.getByRole('table', { name: 'Time, tokens and cost' }).locator('tbody tr');
  const figures = async (row) => (await rows.nth(row).getByRole('cell').allTextContents()).slice(1);
  expect(await figures(0)).toEqual(['1,000', '400', '$0.00039']);
  expect(await figures(1)).toEqual(['1,000', '100', 'unknown']);
  const widths = (column) =>
    rows.locator(`td:nth-of-type(${column}) i`).evaluateAll((all) => all.map((bar) => bar.style.width));
  expect([await widths(3), await widths(4)]).toEqual([['100%', '25%'], ['100%']]);
  await shows(page, 'at least $0.00039');
});

browserTest('the keyboard alone picks models, asks and follows up', async () => {
  const { url, loopback } = await setupHttp();
  const page = await open(url);
  const { keyboard } = page;
  await page.locator('textarea:focus').waitFor();
  await keyboard.type('Name a bird/fish');
  await keyboard.press('Tab');
  await keyboard.type('claude');
  await shows(page, 'a:claude-sonnet-5');
  await keyboard.press('ArrowDown');
  await keyboard.press('Enter');
  for (const model of ['o:gpt-5.6-luna:high', 'q:mistake']) {
    await keyboard.type(model);
    await keyboard.press('Enter');
  }
  await keyboard.press('Backspace');
  await keyboard.press('Control+Enter');
  await ended(page);
  expect(loopback.generations.map(({ model, prompt }) => `${model} ${prompt}`).sort()).toEqual([
    'claude-sonnet-5 Name a bird/fish',
    'gpt-5.6-luna Name a bird/fish',
  ]);

  for (const key of ['Tab', 'Tab', 'Tab', 'Tab', 'Enter']) await keyboard.press(key);
  await shows(page, 'Following up: Name a bird/fish');
  await keyboard.type('Another');
  await keyboard.press('Control+Enter');
  await shows(card(page.getByRole('region', { name: 'Run', exact: true }), 'a:claude-sonnet-5'), 'says: Another');
  const { body } = loopback.generations.findLast(({ provider }) => provider === 'anthropic');
  expect(body.messages.map(({ role }) => role)).toEqual(['user', 'assistant', 'user']);

  await page.getByRole('link', { name: 'History' }).press('Enter');
  await page.getByRole('searchbox').waitFor();
  await keyboard.press('/');
  await page.locator('[type=search]:focus').waitFor();
});

browserTest('under a schema, disputed fields come first, with who said what and who said nothing', async () => {
  const data = { a: { ok: true, city: 'Lyon', river: 'Rhône' }, b: { ok: true, city: 'Paris' } };
  const { url } = await setupHttp({ reply: ({ model }) => JSON.stringify(data[model]) });
  const page = await open(url);
  const properties = { ok: { type: 'boolean' }, city: { type: 'string' }, river: { type: 'string' } };
  await ask(page, 'Where?', ['l:b', 'l:a', 'l:a'], { 'JSON Schema': JSON.stringify({ type: 'object', properties }) });
  await ended(page);
  const fields = await page.getByRole('region', { name: 'Agreement' }).locator('dl > div').allInnerTexts();
  expect(fields.map((field) => field.replace(/\s+/g, ' '))).toEqual([
    'city "Lyon" l:a l:a "Paris" l:b',
    'river "Rhône" l:a l:a left out l:b',
    'ok true all 3 agree',
  ]);
});

browserTest('a chain names the model that answered, and the timeline shows both requests', async () => {
  const { url } = await setupHttp({
    args: ['--retries', '0'],
    reply: ({ provider }) => (provider === 'openai' ? { error: 'server' } : 'From the second.'),
  });
  const page = await open(url);
  await ask(page, 'Go', ['o:one|a:two']);
  await ended(page);
  expect(await card(page, 'o:one|a:two').innerText()).toMatch(
    /anthropic:two\s+From the second.\s+Passed over openai:one/,
  );
  expect(await page.locator('.spans i').evaluateAll((all) => all.map((span) => span.className))).toEqual([
    'failed',
    'request',
  ]);
  expect(await page.locator('.events li > :last-child').allTextContents()).toEqual([
    'Run started',
    'Asked openai:one',
    expect.stringContaining('HTTP 5'),
    expect.stringContaining('Passed over openai:one'),
    'Asked anthropic:two',
    'anthropic:two returned',
    'Answered (stop)',
    'Run ended',
  ]);
});

browserTest('Stop closes the connection to the provider, and keeps what was written', async () => {
  const { url, loopback } = await setupHttp({ reply: () => ({ text: 'Once upon', end: 'hang' }) });
  const page = await open(url);
  await ask(page, 'A story', ['o:teller']);
  await shows(page, 'Once upon');
  await page.getByRole('button', { name: 'Stop' }).click();
  await loopback.generations[0].closed;
  await ended(page);
  expect(await card(page, 'o:teller').innerText()).toMatch(/Stopped[\s\S]*Once upon/);
});

browserTest('a run outlives its tab: another finds it under way, and later whole', async () => {
  const slow = gated('Paid for', ' and kept.');
  const { url, loopback } = await setupHttp({ reply: slow.reply });
  const first = await open(url);
  await ask(first, 'Costly', ['o:slow']);
  await shows(first, 'Paid for');
  await first.close();

  const second = await open(`${url}/#/history`);
  await second.getByRole('link', { name: /Costly.*Unfinished/ }).click();
  await shows(second, 'Paid for');
  const address = second.url();
  await second.close();
  slow.open();
  await shows(await open(address), 'Paid for and kept.');
  expect(loopback.generations).toHaveLength(1);
});

browserTest('a refusal says why, sends nothing, and leaves the form as it was, after a reload too', async () => {
  const { url, loopback } = await setupHttp();
  const page = await open(url);
  await ask(page, ' ', ['o:a']);
  await shows(page.getByRole('alert'), 'The prompt is empty');
  await ask(page, 'Keep me', ['nobody:a']);
  await shows(page.getByRole('alert'), /nobody.*openai/);
  await ask(page, 'Keep me', ['o:a'], { 'JSON Schema': "{'type': 'object'}" });
  await shows(page.getByRole('alert'), 'The schema is not JSON');
  await checkLooks(page, 'refused');
  await page.reload();
  expect(await page.getByLabel('Prompt', { exact: true }).inputValue()).toBe('Keep me');
  await ask(page, 'Keep me', ['o:a'], { 'JSON Schema': '', 'Max tokens': '1,000' });
  await shows(page.getByRole('alert'), 'Max tokens is “1,000”');
  expect(loopback.generations).toEqual([]);
});

browserTest('the options reach the model, and a double click pays once', async () => {
  const { url, loopback } = await setupHttp();
  const page = await open(url);
  await ask(page, 'One', ['q:a'], { 'System prompt': 'Be brief.', 'Max tokens': '50', Temperature: '0,5' });
  await ended(page);
  expect(loopback.generations[0].body).toMatchObject({
    temperature: 0.5,
    max_completion_tokens: 50,
    messages: [{ content: 'Be brief.' }, {}],
  });
  await page.getByRole('button', { name: 'Edit prompt' }).click();
  await page.keyboard.type('Two');
  await page.getByRole('button', { name: /^Ask/ }).dblclick();
  await shows(card(page, 'q:a'), /says: .*Two/);
  expect(loopback.generations).toHaveLength(2);
});

browserTest('when the server dies mid-answer the page says so, and recovers once it is back', async () => {
  const server = await setupHttp({ reply: () => ({ text: 'Half an answer', end: 'hang' }) });
  const page = await open(server.url);
  await ask(page, 'Go', ['o:a']);
  await shows(page, 'Half an answer');
  // Reading a run stores its text so far.
  await (await server.request(`/api/runs/${page.url().split('/').at(-1)}`)).body.cancel();
  server.child.kill('SIGKILL');
  await shows(page.getByRole('alert'), 'Connecting again');
  await checkLooks(page, 'disconnected');
  await server.exited;
  await startHttp(server, { args: ['--port', new URL(server.url).port] });
  await ended(page);
  expect(await card(page, 'o:a').innerText()).toMatch(/Half an answer\s+The process that made this call ended/);
  expect(await page.getByRole('alert').count()).toBe(0);
});

browserTest('a list that fails is named in the picker, and no provider at all gives the steps to take', async () => {
  const server = await setupHttp({ failListing: true });
  const page = await open(server.url);
  await page.getByRole('combobox').click();
  await shows(page, /^No list from anthropic: .*HTTP/);
  await checkLooks(page, 'picker-failed');

  const bare = await startHttp({ cwd: server.cwd, env: { HOME: server.home } });
  await page.goto(bare.url);
  await shows(page, 'No provider is ready');
  await shows(page, 'OPENAI_API_KEY');
  await checkLooks(page, 'nothing-ready');
});

(hasBrowser ? realModelTest : browserTest)('a real local model answers on the page', { timeout: 300_000 }, async () => {
  const sandbox = await setupSandbox();
  addRealModels(sandbox);
  const page = await open((await startHttp(sandbox)).url);
  page.setDefaultTimeout(240_000);
  await ask(page, 'What is the capital of France?', [`local:${SMOL}`], { Temperature: '0', 'Max tokens': '16' });
  await ended(page);
  expect(await card(page, `local:${SMOL}`).innerText()).toContain('Paris');
});
