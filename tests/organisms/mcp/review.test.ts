import { expect, test } from 'vitest';
import { CART, makeRepository, OFF_BY_ONE, patchOf, report, UNDOCUMENTED } from '../../molecules/review/support.js';
import { gate } from '../../support/gate.js';
import { setup, setupSandbox } from '../../support/setup.js';

test('a pending review shows the merge so far, and get_run brings agreed findings in full and lone ones in a line', async () => {
  const { opened, open } = gate();
  const sandbox = await setupSandbox({
    reply: async ({ model }) =>
      model === 'quick' ? report(OFF_BY_ONE, UNDOCUMENTED) : opened.then(() => report(OFF_BY_ONE)),
  });
  makeRepository(sandbox, ...CART);
  const { call } = await sandbox.start({ args: ['--wait', '0.5'] });
  let result = await call('review', { models_prefixed_by_provider: ['o:quick', 'a:slow'] });
  const { run_id } = result.structuredContent;
  while (!result.structuredContent.findings) result = await call('get_run', { run_id });
  expect(result.text).toMatch(/^The review is incomplete.*a:slow is pending.*cart.js:22/s);
  open();
  while (result.structuredContent.incomplete) result = await call('get_run', { run_id });
  expect(result.text).toContain(`  > ${OFF_BY_ONE.quote}\n  ${OFF_BY_ONE.detail}`);
  expect(result.text).toContain(`- [low] cart.js:21 ${UNDOCUMENTED.title} (o:quick)`);
  expect(result.text).not.toContain(UNDOCUMENTED.detail);
  expect(result.structuredContent.findings[0].reported_by).toHaveLength(2);
});

test('hundreds of findings fit the cap and can all be fetched, and a review without an answer is an error', async () => {
  const many = Array.from({ length: 300 }, (_, index) => ({
    ...OFF_BY_ONE,
    title: `Defect number${index}`,
    detail: `cause${index} `.repeat(40),
    line: index + 1,
    quote: null,
  }));
  const { call } = await setup({ reply: ({ model }) => (model === 'many' ? report(...many) : { error: 'auth' }) });
  const patch = patchOf({ 'cart.js': 'line\n'.repeat(300) });
  const { structuredContent: shown, texts } = await call('review', { patch, models: ['o:many', 'a:broken'] });
  expect(Buffer.byteLength(JSON.stringify([shown, texts]))).toBeLessThan(40_000);
  expect(texts[0]).toMatch(/^The review is incomplete.*\nError \(a:broken\)/);
  expect(shown.findings.length).toBeGreaterThan(50);
  expect(shown.notes[0]).toContain(`Only the first ${shown.findings.length} of 300`);
  let json = '';
  for (let offset = 0; offset !== undefined; ) {
    const page = (await call('get_run', { run_id: shown.run_id, details: true, offset })).structuredContent;
    [json, offset] = [json + page.details, page.next_offset];
  }
  expect(JSON.parse(json).findings).toMatchObject(many);

  const failed = await call('review', { patch, models: ['a:broken'] });
  expect(failed).toMatchObject({ isError: true, text: expect.stringMatching(/^The review failed/) });
  expect(failed.text).not.toContain('no findings');
});

test('the dry run of a split review says over how many requests its tokens are spread', async () => {
  const sandbox = await setupSandbox({ models: { openai: [{ id: 'qwen/small', context_length: 8000 }] } });
  const { call } = await sandbox.start({
    env: { OPENROUTER_API_KEY: sandbox.env.OPENAI_API_KEY, OPENROUTER_BASE_URL: sandbox.env.OPENAI_BASE_URL },
  });
  const patch = patchOf({ 'cart.js': 'const total = sum(items);\n'.repeat(1000) });
  const { text } = await call('review', { patch, models: ['openrouter:qwen/small'], dry_run: true });
  expect(text).toMatch(/\d{5} tokens in \d+ requests, .*fits its window of 8000/);
});
