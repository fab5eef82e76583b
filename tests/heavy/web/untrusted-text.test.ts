import { createServer } from 'node:http';
import { expect, onTestFinished } from 'vitest';
import { gated } from '../../support/gate.js';
import { setupHttp } from '../../support/http-server.js';
import { PNG } from '../../support/loopback/media.js';
import { listen } from '../../support/loopback.js';
import { ask, browserTest, card, checkLooks, ended, NARROW, shows, withBrowser } from './browser.js';

const open = withBrowser();

/** A server that stands for another site, and counts who comes. */
async function startRemote() {
  const paths: string[] = [];
  const remote = { url: '', paths, connections: 0 };
  const server = createServer((request, response) => response.end(String(paths.push(request.url))));
  server.on('connection', () => remote.connections++);
  remote.url = await listen(server);
  onTestFinished(() => void server.close().closeAllConnections());
  return remote;
}

/** Text that would run a script or fetch something if it were taken for HTML. */
const markup = (remote: string) =>
  [
    '<script>window.ran = 1</script>',
    `<script src="${remote}/script.js"></script>`,
    `<img src="${remote}/tag.png" onerror="window.ran = 1">`,
    `![chart](${remote}/image.png) ![by name][pixel] ![own](/page/icon.svg?own) ![a"><img src=${remote}/alt>](${remote}/b)`,
    `[pixel]: ${remote}/pixel.png`,
    `<iframe src="${remote}/frame"></iframe> <video poster="${remote}/poster"></video> <object data="${remote}/o"></object>`,
    `<link rel="preconnect" href="${remote}"><style>@import "${remote}/s.css";</style>`,
    `<meta http-equiv="refresh" content="0;url=${remote}/moved"><base href="${remote}/">`,
    `<svg onload="window.ran = 1"><image href="${remote}/svg"/></svg> <b style="background:url(${remote}/bg)">b</b>`,
    `In <code><img src=${remote}/raw.png ></code> and <br onclick="window.ran = 1">`,
    `[run](javascript:window.ran=1) [data](data:text/html,x) [here](/api/runs) [site](${remote}/link)`,
  ].join('\n\n');

browserTest.for([
  ['with the policy', false],
  ['by the sanitiser alone', true],
] as const)('script and remote images in an answer run nothing and fetch nothing, %s', async ([, bypassCSP]) => {
  const remote = await startRemote();
  const text = markup(remote.url);
  const slow = gated(text.slice(0, text.indexOf('/image.png')), text.slice(text.indexOf('/image.png')));
  const { url } = await setupHttp({
    reply: ({ model }) =>
      model === 'fails' ? { error: 'quota', message: text } : { ...slow.reply(), reasoning: text },
  });
  const page = await open(url, { bypassCSP });
  const requested: string[] = [];
  page.on('request', (request) => requested.push(request.url()));
  const tag = `<img src=${remote.url}/name>`;
  await ask(page, text, ['l:writer', 'o:fails', `l:${tag}`], { 'System prompt': text });
  const answer = card(page, 'l:writer').locator('.markdown');
  await shows(answer, 'chart');
  slow.open();
  await ended(page);
  for (const summary of await page.locator('summary').all()) await summary.click();

  expect(await answer.innerText()).toContain('<script>window.ran = 1</script>');
  expect(await answer.getByRole('link', { name: '[Image: chart]' }).getAttribute('href')).toBe(
    `${remote.url}/image.png`,
  );
  const links = await answer.locator('a[href]').evaluateAll((all) => all.map((link) => `${link.origin} ${link.rel}`));
  expect(new Set(links)).toEqual(new Set([`${remote.url} noopener noreferrer`]));
  await answer.getByText('run', { exact: true }).click();
  await answer.getByRole('link', { name: 'site' }).hover();
  await checkLooks(page, 'untrusted');
  const active = 'main :is(script, img, svg, iframe, video, object, link, style, meta, base, [onclick], [onerror])';
  expect(await page.locator(active).count()).toBe(0);
  for (const [view, sign] of [
    ['History', '1 failed'],
    ['Spend', tag],
  ]) {
    await page.getByRole('link', { name: view }).click();
    await shows(page, sign);
    expect(await page.locator(active).count()).toBe(0);
  }

  expect(await page.evaluate('window.ran')).toBeUndefined();
  expect(requested.filter((each) => !each.startsWith(`${url}/api/`) && each !== `${url}/page/icon.svg`)).toEqual([]);
  expect(remote).toMatchObject({ paths: [], connections: 0 });

  // A link that the reader opens does arrive, so the silence above is no fault of this server.
  await page.goBack();
  await page.goBack();
  await answer.getByRole('link', { name: 'site' }).click();
  await expect.poll(() => remote.paths).toContain('/link');
});

browserTest('the policy by itself keeps the page from loading an image or parsing HTML', async () => {
  const remote = await startRemote();
  const { url } = await setupHttp();
  const page = await open(url);
  page.removeAllListeners('console');
  const outcomes = await page.evaluate(async (source) => {
    const refused = new Promise((resolve) =>
      addEventListener('securitypolicyviolation', (event) => resolve(event.effectiveDirective)),
    );
    new Image().src = source;
    const directive = await refused;
    try {
      document.body.innerHTML = '<b>';
    } catch (error) {
      return [directive, error.name];
    }
  }, `${remote.url}/image.png`);
  expect(outcomes).toEqual(['img-src', 'TypeError']);
  expect(remote.paths).toEqual([]);
});

browserTest('Markdown is rendered, while angle brackets in prose stay', async () => {
  const text =
    '# Title\n\nA List<String> & **more**\n\n3. third\n\n| a |\n|--:|\n| x<br>y |\n\n```html\n<b>&amp;</b>\n```';
  const { url } = await setupHttp({ reply: () => text });
  const page = await open(url, { permissions: ['clipboard-read', 'clipboard-write'] });
  await ask(page, 'Show', ['o:a']);
  await ended(page);
  const answer = card(page, 'o:a');
  const texts = await answer.locator('h1, strong, ol[start="3"], td[align=right], pre').allInnerTexts();
  expect(texts.map((each) => each.trim())).toEqual(['Title', 'more', 'third', 'x\ny', '<b>&amp;</b>']);
  await shows(answer, 'A List<String> & more');
  await answer.getByRole('button', { name: 'Copy' }).click();
  await shows(answer, 'Copied');
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(text);
});

browserTest(
  'a huge, a deeply nested, a stuck and an unbroken answer are shown whole, within a narrow window',
  async () => {
    const answers = {
      huge: `${'A *line* of text.\n'.repeat(20_000)}End`,
      nested: `${'>'.repeat(20_000)} End`,
      stuck: `*Start*${' '.repeat(90_000)}End`,
      word: `${'w'.repeat(3000)}End`,
    };
    const { url } = await setupHttp({ reply: ({ model }) => answers[model] });
    const page = await open(url, NARROW);
    await ask(page, 'p'.repeat(300), ['o:huge', 'o:nested', 'o:stuck', 'o:word']);
    await ended(page);
    for (const [model, text] of Object.entries(answers)) {
      await page.getByRole('tab', { name: `o:${model}` }).click();
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(
        NARROW.viewport.width,
      );
      const shown = await card(page, `o:${model}`).locator('.plain, .markdown').textContent();
      expect(shown.trim() === text, model).toBe(true);
    }
  },
);

browserTest('only a web address among the sources is a link, and an image can be downloaded', async () => {
  const sources = [{ url: 'https://a.example/', title: '<b>A page</b>' }, { url: 'javascript:window.ran=1' }];
  const delta = {
    content: 'Yes',
    annotations: sources.map((url_citation) => ({ type: 'url_citation', url_citation })),
    images: [{ type: 'image_url', image_url: { url: `data:image/png;base64,${PNG}` } }],
  };
  const body = `data: ${JSON.stringify({ choices: [{ index: 0, delta, finish_reason: 'stop' }] })}\n\ndata: [DONE]\n\n`;
  const { url } = await setupHttp({
    reply: () => ({ status: 200, headers: { 'content-type': 'text/event-stream' }, body }),
  });
  const page = await open(url);
  await ask(page, 'Is it?', ['q:m']);
  await ended(page);
  const answer = card(page, 'q:m');
  expect(await answer.getByRole('link').allInnerTexts()).toEqual(['<b>A page</b>', 'Download image-1.png']);
  const [download] = await Promise.all([page.waitForEvent('download'), answer.getByText('Download').click()]);
  expect(download.suggestedFilename()).toBe('image-1.png');
});
