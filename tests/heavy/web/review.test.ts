import { expect } from 'vitest';
import { editRepository, FILE, reviewers } from '../../organisms/cli/review-support.js';
import { setupHttp } from '../../support/http-server.js';
import { browserTest, checkLooks, ended, NARROW, shows, withBrowser } from './browser.js';

const open = withBrowser();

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
