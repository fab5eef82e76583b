import { existsSync, mkdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import axe from 'axe-core';
import { type Browser, type BrowserContextOptions, chromium, type Locator, type Page } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { needs } from '../../support/needs.js';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];
const executablePath =
  process.env.JUST_PROMPT_TEST_CHROMIUM ??
  (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => NAMES.map((name) => join(folder, name)))
    .find((path) => existsSync(path));

export const hasBrowser = executablePath !== undefined;

/** `test`, where there is a browser. */
export const browserTest = needs(
  executablePath,
  'Chromium is not on the PATH: install it, or name it in JUST_PROMPT_TEST_CHROMIUM',
);

export const NARROW = { viewport: { width: 360, height: 740 } };

/** Gives a file's tests one Chromium, and the function that opens an address in a fresh profile of it. */
export function withBrowser() {
  let browser: Promise<Browser> | undefined;
  afterAll(async () => (await browser)?.close());
  return async (url: string, options: BrowserContextOptions = {}) => {
    // No name resolves, so the browser's own services can reach nothing.
    const args = ['--no-proxy-server', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
    browser ??= chromium.launch({ executablePath, args });
    const context = await (await browser).newContext({ viewport: { width: 1280, height: 800 }, ...options });
    context.setDefaultTimeout(60_000);
    const page = await context.newPage();
    const faults: string[] = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on(
      'console',
      (message) => /Content.Security.Policy|Trusted/i.test(message.text()) && faults.push(message.text()),
    );
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    await page.goto(url);
    return page;
  };
}

/** Fills the form and sends it. Options are given by their labels. */
export async function ask(page: Page, text: string, models: string[], options: Record<string, string> = {}) {
  await page.getByLabel('Prompt', { exact: true }).fill(text);
  const picked = page.getByRole('button', { name: /^Remove / });
  while (await picked.count()) await picked.first().click();
  await page.getByRole('combobox').fill(models.join(', '));
  await page.keyboard.press('Escape');
  if (Object.keys(options).length > 0) await page.getByRole('button', { name: 'Options', expanded: false }).click();
  for (const [label, value] of Object.entries(options)) await page.getByLabel(label).fill(value);
  await page.getByRole('button', { name: /^Ask/ }).click();
}

/** Waits until the run on the page is over. */
export const ended = (page: Page) => page.getByRole('button', { name: 'Follow up' }).waitFor();

/** One model's answer. */
export const card = (page: Page | Locator, model: string) => page.getByRole('article', { name: model, exact: true });

/** Waits for a text to show within an element. */
export const shows = (within: Page | Locator, text: string | RegExp) => within.getByText(text).first().waitFor();

/** Holds what is on the page to axe's rules and to the window's width. JUST_PROMPT_TEST_SCREENSHOTS names a folder for a picture. */
export async function checkLooks(page: Page, name: string) {
  const folder = process.env.JUST_PROMPT_TEST_SCREENSHOTS;
  if (folder) {
    mkdirSync(folder, { recursive: true });
    await page.screenshot({ path: join(folder, `${name}.png`), fullPage: true, animations: 'disabled' });
  }
  await page.emulateMedia({ reducedMotion: 'reduce' });
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate<{ violations: { id: string; nodes: { html: string }[] }[] }>(
    // Details of the rules that pass would take longer than the checks.
    `axe.run({ resultTypes: ['violations'] })`,
  );
  expect(violations.map(({ id, nodes }) => `${name}, ${id}: ${nodes[0]?.html}`)).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth)).toBeLessThanOrEqual(0);
}

/** Resizes the window, and waits until the page has been drawn at that size. */
export async function resize(page: Page, width: number) {
  await page.setViewportSize({ width, height: 800 });
  await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
}

/** Does `checkLooks` on a phone, in the dark and in the light. For pictures, it adds a dark phone. */
export async function checkEveryLook(page: Page, name: string) {
  const looks = [
    ...(process.env.JUST_PROMPT_TEST_SCREENSHOTS ? [['dark', NARROW.viewport.width] as const] : []),
    ['light', NARROW.viewport.width],
    ['dark', 1280],
    ['light', 1280],
  ] as const;
  for (const [colorScheme, width] of looks) {
    await page.emulateMedia({ colorScheme });
    await resize(page, width);
    await checkLooks(page, `${name}-${colorScheme}-${width}`);
  }
}
