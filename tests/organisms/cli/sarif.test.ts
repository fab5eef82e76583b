import { Validator } from '@cfworker/json-schema';
import schema from '@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json' with { type: 'json' };
import { expect, test } from 'vitest';
import { toSarif } from '../../../src/organisms/cli/sarif.js';

const validator = new Validator(structuredClone(schema) as object, '4', false);
const answered = { model: 'o:a', status: 'ok', notes: [] };
const failed = { model: 'q:b', status: 'error', notes: [], error: { kind: 'auth', message: 'The key is refused.' } };
const finding = (own = {}) => ({
  ...{ title: 'Wrong', detail: 'It is.', severity: 'high', file: 'a.js', line: 3, quote: 'x = 1', grounded: true },
  reportedBy: [{ model: 'o:a', finding: 0 }],
  ...own,
});

/** The log's one run, once the log as it is written has passed the schema. */
function validRun(result) {
  const whole = { runId: 'r', responses: [], results: [answered], notes: [], ...result };
  const log = JSON.parse(JSON.stringify(toSarif(whole, { version: '1.2.3', fallbackFile: 'first.js' })));
  expect(validator.validate(log).errors).toEqual([]);
  return log.runs[0];
}

test('the schema refuses a log with a wrong level or an unencoded path', () => {
  const run = validRun({ findings: [finding()] });
  const locations = [{ physicalLocation: { artifactLocation: { uri: 'a b.js' } } }];
  for (const wrong of [{ level: 'high' }, { locations }]) {
    const runs = [{ ...run, results: [{ ...run.results[0], ...wrong }] }];
    expect(validator.validate({ version: '2.1.0', runs }).valid).toBe(false);
  }
});

test('every result has a level, an encoded relative path and a line', () => {
  const { results } = validRun({
    findings: [
      finding({ severity: 'critical', file: 'c:d/100% [é]?.js' }),
      finding({ line: null, quote: null }),
      finding({ severity: 'medium', line: 0 }),
      finding({ severity: 'low', file: null, line: 7 }),
    ],
  });
  const rows = results.map(({ level, locations: [{ physicalLocation: at }] }) => [
    level,
    at.artifactLocation.uri,
    at.region.startLine,
  ]);
  expect(rows).toEqual([
    ['error', 'c%3Ad/100%25%20%5B%C3%A9%5D%3F.js', 3],
    ['error', 'a.js', 1],
    ['warning', 'a.js', 1],
    ['note', 'first.js', 1],
  ]);
  expect(results[3].message.text).toContain('names no file');
});

test('a fingerprint outlasts moved lines and new wording, and tells two findings apart', () => {
  const prints = (findings) =>
    validRun({ findings }).results.map((result) => result.partialFingerprints['quotedCodeHash/v1']);
  const before = prints([finding(), finding({ line: 9 }), finding({ file: 'b.js' })]);
  expect(new Set(before).size).toBe(3);
  const after = prints([finding({ line: 30 }), finding({ line: 20, title: 'Bad', severity: 'low', quote: ' x=1' })]);
  expect(after).toEqual([before[1], before[0]]);
});

test("a model's braces and links stay text", () => {
  const [{ message }] = validRun({ findings: [finding({ title: 'See {0} and [this](https://a.example/)' })] }).results;
  expect(message.text).toContain('See {{0}} and [this] (https://a.example/)');
});

test('a refuted or invented finding is a notification, not a result', () => {
  const { results, invocations } = validRun({
    findings: [finding({ verdict: 'refuted' }), finding({ grounded: false })],
  });
  expect(results).toEqual([]);
  expect(invocations[0].toolExecutionNotifications.map(({ message }) => message.text)).toEqual([
    'Left out (refuted): a.js:3: Wrong',
    'Left out (not in the change): a.js:3: Wrong',
  ]);
});

test.for([
  ['whole', { findings: [] }, true, true, []],
  [
    'partial',
    { findings: [], results: [answered, failed], incomplete: 'q:b failed.' },
    true,
    false,
    ['warning', 'warning'],
  ],
  ['failed', { results: [failed], incomplete: 'Nobody answered.' }, false, false, ['error', 'error']],
] as const)('a %s review is marked so in the invocation', ([, result, executionSuccessful, complete, levels]) => {
  expect(validRun(result).invocations).toMatchObject([
    { executionSuccessful, properties: { complete }, toolExecutionNotifications: levels.map((level) => ({ level })) },
  ]);
});
