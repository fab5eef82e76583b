import { expect } from 'vitest';
import { setupHttp } from '../../support/http-server.js';
import { PNG } from '../../support/loopback/media.js';
import { ask, browserTest, card, ended, withBrowser } from './browser.js';

const open = withBrowser();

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
