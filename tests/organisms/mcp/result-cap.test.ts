import fc from 'fast-check';
import { expect, test } from 'vitest';
import { clipToFit } from '../../../src/organisms/mcp/fit.js';
import { isWithin } from '../../../src/organisms/mcp/result-size.js';
import { runOutput } from '../../../src/organisms/mcp/run-output.js';
import { answerPage, detailsPage } from '../../../src/organisms/mcp/run-pages.js';

const SEEDED = { seed: 22, numRuns: 40 };
const context = { settings: { history: false } };
const CLIENT = { bytes: 39_000, lines: 1950 };
const capOf = (chars, client?) => ({ chars, fits: (output) => isWithin(output, chars, client), answersOnly: !client });
const lengths = fc.array(fc.oneof(fc.nat(300), fc.nat(60_000)), { minLength: 1, maxLength: 64, size: 'max' });
const unit = fc.constantFrom('a😀', '漢字文', 'ab\n', '"\\\u0001');

/** A run with these texts, in which every fifth slot failed halfway. */
function runOf(texts, more = {}) {
  const error = { kind: 'cut_stream', message: 'Cut.' };
  const results = texts.map((text, index) => ({
    model: 'o:a',
    notes: [],
    ...(index % 5 === 4 ? { status: 'error', error, partialText: text } : { status: 'ok', text }),
    ...more,
  }));
  const responses = results.map((slot) => slot.text ?? `Error (o:a): ${slot.error.message}`);
  return { runId: 'run', results, responses, notes: [] };
}

/** Checks that each text is whole or a true start of it, and that no cut one is shorter than another. */
function expectFairPreviews({ structured }, texts) {
  const offsets = texts.flatMap((text, index) => {
    const shown = structured.results[index].partial_text ?? structured.responses[index];
    const offset = /offset (\d+)\.\]$/.exec(shown)?.[1];
    expect(shown.isWellFormed()).toBe(true);
    expect(shown.replace(/\n\[Preview.*$/, '')).toBe(text.slice(0, offset));
    return offset ? Number(offset) : [];
  });
  expect(Math.max(...offsets) - Math.min(...offsets)).toBeLessThanOrEqual(1);
}

/** Joins the pages that `pageAt` gives, each of which must be within the client's cap. */
function readPages(pageAt) {
  let whole = '';
  for (let offset = 0; offset !== undefined; ) {
    const page = pageAt(offset);
    expect(Buffer.byteLength(JSON.stringify(page))).toBeLessThan(CLIENT.bytes);
    whole += page.texts[0];
    offset = page.structured.next_offset;
  }
  return whole;
}

test('a result keeps within --max-result-chars, with each text whole or a true start of it', async () => {
  await fc.assert(
    fc.asyncProperty(lengths, fc.integer({ min: 20_000, max: 50_000 }), async (sizes, chars) => {
      const texts = sizes.map((size, index) => `${index}😀`.repeat(size / 3 + 1));
      const output = await runOutput({ context, cap: capOf(chars) }, runOf(texts));
      expect(output.texts.join('').length).toBeLessThanOrEqual(chars);
      expectFairPreviews(output, texts);
    }),
    SEEDED,
  );
});

test("a result keeps within a client's bytes and lines, whatever its texts hold", async () => {
  await fc.assert(
    fc.asyncProperty(lengths, unit, async (sizes, piece) => {
      const texts = sizes.map((size) => piece.repeat(size / 3 + 1));
      const output = await runOutput({ context, cap: capOf(36_000, CLIENT) }, runOf(texts));
      expect(Buffer.byteLength(JSON.stringify(output))).toBeLessThan(CLIENT.bytes);
      expect(output.texts.join('\n').split('\n').length).toBeLessThanOrEqual(CLIENT.lines);
      expectFairPreviews(output, texts);
    }),
    SEEDED,
  );
});

test('the pages of an answer or a partial text add up to it', () => {
  fc.assert(
    fc.property(fc.nat(20_000), unit, fc.constantFrom(0, 4), (count, piece, index) => {
      const text = piece.repeat(count + 1);
      const run = runOf(Array(5).fill(text));
      expect(readPages((offset) => answerPage(capOf(36_000, CLIENT), run, index, offset))).toBe(text);
    }),
    { ...SEEDED, numRuns: 20 },
  );
});

const sources = Array.from({ length: 900 }, (_, at) => ({ url: `https://example.com/${at}`, title: '标题'.repeat(9) }));
const error = { kind: 'server', message: '错'.repeat(30_000) };

test.for([
  ['sources', 'sources', { sources }],
  ['notes', 'notes', { notes: Array(400).fill('注'.repeat(100)) }],
  ['errors', 'error', { status: 'error', text: undefined, error }],
  ['earlier failures', 'failed_before', { failedBefore: [{ model: 'o:b', error }] }],
])('long %s give way to the answers, and are whole in the details', async ([, field, more]) => {
  const cap = capOf(36_000, CLIENT);
  const run = runOf(['One', 'Two', 'Three'], more);
  for (const output of [await runOutput({ context, cap }, run), answerPage(cap, run, 1, 0)]) {
    expect(Buffer.byteLength(JSON.stringify(output))).toBeLessThan(CLIENT.bytes);
    expect(output.texts[0]).toContain(field === 'error' ? '错错' : 'Two');
    for (const form of [output.texts[1], output.structured.notes.join()]) expect(form).toContain('details true');
  }
  const wanted = Object.values(more).at(-1);
  expect(JSON.parse(readPages((offset) => detailsPage(cap, run, 1, offset)))[field]).toEqual(wanted);
  expect(JSON.parse(readPages((offset) => detailsPage(cap, run, undefined, offset))).results[2][field]).toEqual(wanted);
});

test('--max-result-chars never cuts an error', async () => {
  const cap = capOf(500);
  const run = runOf([''], { status: 'error', text: undefined, error });
  expect(clipToFit(cap, await runOutput({ context, cap }, run)).texts[0]).toContain(error.message);
});

test('a result of any other shape is clipped, and keeps its run_id', () => {
  const findings = Array(500).fill({ detail: '长'.repeat(9000) });
  const output = clipToFit(capOf(36_000, CLIENT), {
    texts: ['行\n'.repeat(50_000)],
    structured: { findings, run_id: 'run' },
  });
  expect(Buffer.byteLength(JSON.stringify(output))).toBeLessThan(CLIENT.bytes);
  expect(output.texts[1]).toMatch(/was cut\. Call get_run.*\nrun_id: run$/);
  expect(output.structured).toMatchObject({ run_id: 'run', notes: [expect.stringContaining('get_run')] });
  expect(output.structured.findings.length).toBeGreaterThan(0);
});

test('text that is dense in tokens counts for more than prose of the same size', () => {
  const fits = (text) => isWithin({ texts: [text], structured: {} }, 36_000, { bytes: 76_000, tokens: 24_000 });
  expect(fits('Plain words here. '.repeat(2000))).toBe(true);
  expect(fits('[1,0,7,2,9,4,4,1],'.repeat(2000))).toBe(false);
});
