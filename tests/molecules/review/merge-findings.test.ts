import { expect, test } from 'vitest';
import type { GroundedFinding } from '../../../src/molecules/review/ground-findings.js';
import { mergeFindings } from '../../../src/molecules/review/merge-findings.js';

function report(text: string, fields: Partial<GroundedFinding> = {}): GroundedFinding {
  const [title = '', detail = ''] = text.split(' | ');
  return { title, detail, severity: 'medium', file: null, line: null, quote: null, grounded: true, ...fields };
}

function merge(reviews: Record<string, GroundedFinding[]>) {
  return mergeFindings(Object.entries(reviews).map(([model, findings]) => ({ model, findings })));
}

/** Each finding as its reports, such as "a0 b1". */
function groups(reviews: Record<string, GroundedFinding[]>) {
  return merge(reviews).map(({ reportedBy }) =>
    reportedBy
      .map((by) => by.model + by.finding)
      .sort()
      .join(' '),
  );
}

const QUERY = { file: 'db.ts', line: 12, quote: "const user = db.query('SELECT * FROM users WHERE name = ' + name);" };
const INJECTION =
  'SQL injection in the user query | name is concatenated into db.query, so an attacker can run any SQL.';
const AWAIT = 'The user query is not awaited | db.query returns a promise, so user is always truthy.';

test.each([
  ['English', 'fetchUser ignores the timeout', 'Timeouts are ignored by fetch_user', 'The cache is never cleared'],
  [
    'German',
    'Die Verbindung wird bei einem Fehler nicht geschlossen',
    'Verbindungen bleiben nach Fehlern offen',
    'Die Eingabe wird bei einem Import nicht geprüft',
  ],
  [
    'Russian',
    'Соединение не закрывается при ошибке',
    'После ошибки соединения остаются открытыми',
    'Пароль не скрыт при выводе',
  ],
  ['Chinese', '发生错误时数据库连接没有关闭', '数据库连接在出错后未关闭', '密码以明文写入日志'],
  ['Japanese', 'エラー時に接続が閉じられていません', 'エラーの後も接続が残ります', 'パスワードが隠されていません'],
])('reports in %s with no place merge by their words', (_, one, reworded, other) => {
  expect(groups({ a: [report(one)], b: [report(reworded)], c: [report(other)] })).toEqual(['a0 b0', 'c0']);
});

test('two defects on one line stay apart, and each gathers its own reports', () => {
  const [injection, unawaited] = [report(INJECTION, QUERY), report(AWAIT, QUERY)];
  expect(groups({ a: [injection], b: [unawaited] })).toEqual(['a0', 'b0']);
  const c = [
    report('Missing await | The promise is used as if it were a row.', QUERY),
    report('Unescaped input allows SQL injection', QUERY),
  ];
  expect(groups({ a: [injection], b: [unawaited], c })).toEqual(['a0 c1', 'b0 c0']);
});

test('the same quoted code joins reports whose words alone would not', () => {
  const texts = ['Off-by-one | It reads past the array.', 'Wrong upper bound | The last index is outside the array.'];
  const at = (place: Partial<GroundedFinding>) =>
    groups(Object.fromEntries(texts.map((text, index) => ['ab'[index], [report(text, place)]])));
  expect(at({})).toHaveLength(2);
  expect(at({ file: 'a.ts', line: 3, quote: 'i <= items.length' })).toHaveLength(1);
});

test('one kind of mistake in two places is two findings', () => {
  const at = (file: string, line: number) => report(AWAIT, { ...QUERY, file, line });
  expect(groups({ a: [at('a.ts', 1)], b: [at('b.ts', 1)] })).toEqual(['a0', 'b0']);
  expect(groups({ a: [at('a.ts', 1), at('a.ts', 90)], b: [at('a.ts', 90), at('a.ts', 1)] })).toEqual([
    'a0 b1',
    'a1 b0',
  ]);
});

test("reports in two files merge when one names the other's file", () => {
  const caller = report(`${AWAIT} It became async in src/db.ts.`, { file: 'login.ts' });
  expect(groups({ a: [caller], b: [report(AWAIT, { file: 'src/db.ts' })] })).toEqual(['a0 b0']);
});

test("a model's repeats are no agreement, and the worst of its copies is kept", () => {
  const a = [report(AWAIT), report(AWAIT, { severity: 'high' }), report(`${AWAIT} Really.`)];
  expect(groups({ a })).toEqual(['a1', 'a2']);
  expect(groups({ a, b: [report(AWAIT)] })).toEqual(['a1 b0', 'a2']);
});

test('invented findings sort last, and lend neither agreement nor severity', () => {
  const invented = report(INJECTION, { ...QUERY, grounded: false, severity: 'critical' });
  expect(merge({ a: [invented], b: [invented], c: [report(INJECTION, { ...QUERY, severity: 'low' })] })).toMatchObject([
    { grounded: true, severity: 'low', reportedBy: [{ model: 'c' }] },
    { grounded: false, severity: 'critical', reportedBy: [{ model: 'a' }, { model: 'b' }] },
  ]);
});

test('a finding shows the report with a place and the most to say, at the worst severity', () => {
  const [finding] = merge({
    a: [report(`${INJECTION} Use a prepared statement with parameters.`, { severity: 'critical' })],
    b: [report('SQL injection', QUERY)],
    c: [report(INJECTION, QUERY)],
  });
  expect(finding).toMatchObject(report(INJECTION, { ...QUERY, severity: 'critical' }));
  expect(finding?.reportedBy.map(({ model }) => model)).toEqual(['c', 'b', 'a']);
});

test('findings sort by agreement and then severity, whichever model answered first', () => {
  const a = [report('Typo in a comment', { severity: 'low' }), report(AWAIT, { severity: 'low' })];
  const b = [report('Secret key is logged', { severity: 'critical' }), report(AWAIT, { severity: 'low' })];
  expect(groups({ a, b })).toEqual(['a1 b1', 'b0', 'a0']);
  expect(merge({ b, a })).toEqual(merge({ a, b }));
});

test('no findings merge to none, and findings without words stay apart', () => {
  expect(merge({ a: [] })).toEqual([]);
  expect(groups({ a: [report('')], b: [report('?')] })).toEqual(['a0', 'b0']);
});
