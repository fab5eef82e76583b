import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createRedactor } from '../../../src/atoms/settings/redact.js';
import { KEY, settingsOf } from './machine.js';

const redactorOf = async (sources) => createRedactor(await settingsOf(sources));

test.each([
  ['OPENAI_API_KEY', ` "Bearer ${KEY}"\n`],
  ['OPENAI_API_KEY', `${KEY}é`],
  ['JUST_PROMPT_PROVIDER_OFFICE_KEY', KEY],
  ['HF_TOKEN', KEY],
  ['JUST_PROMPT_TOKENS', `ann:another-secret, bob:${KEY}`],
  ['JUST_PROMPT_DATABASE_URL', `"postgres://ann:${KEY}@db.invalid/runs"`],
  ['JUST_PROMPT_DATABASE_URL', `postgres://db.invalid/runs?user=ann&password=${KEY}`],
  ['PGPASSWORD', KEY],
  ['https_proxy', `ann:${KEY}@proxy.invalid:3128`],
  ['OPENAI_BASE_URL', `https://gateway.invalid/v1?api-key=${KEY}`],
  ['OTEL_EXPORTER_OTLP_HEADERS', `team=a,authorization=Bearer%20${KEY}`],
])('the secret in %s is taken out of messages and content (%#)', async (name, value) => {
  const { message, content } = await redactorOf({ env: { [name]: value } });
  for (const redact of [message, content]) expect(redact(`ann: ${KEY}, x${KEY}`)).toBe('ann: [redacted], x[redacted]');
});

test('a key that lost to a stronger source is still a secret', async () => {
  const { content } = await redactorOf({ env: { OPENAI_API_KEY: 'another' }, state: `OPENAI_API_KEY=${KEY}` });
  expect(content(KEY)).toBe('[redacted]');
});

test('a password is found as typed, decoded, as JSON and as a Basic header', async () => {
  const { message } = await redactorOf({ env: { HTTPS_PROXY: 'http://ann:p%40ss%22w%2Frd@proxy.invalid' } });
  const forms = ['p%40ss%22w%2Frd', 'p@ss"w/rd', 'p@ss\\"w/rd', btoa('ann:p@ss"w/rd')];
  expect(forms.map(message)).toEqual(Array(4).fill('[redacted]'));
});

test('a secret that is an ordinary word leaves messages, but never changes an answer', async () => {
  const { message, content } = await redactorOf({ env: { GROQ_API_KEY: 'test', JUST_PROMPT_TOKENS: 'ann:sunshine' } });
  const text = 'the latest test of sunshine';
  expect([message(text), content(text)]).toEqual(['the latest [redacted] of [redacted]', text]);
});

test('placeholders, dummies and paths of key files are no secrets', async () => {
  const env = { A_API_KEY: 'your_openai_api_key_here', B_API_KEY: 'ollama', SSH_KEY: '/home/ann/.ssh/id_ed25519' };
  const text = Object.values(env).join(' ');
  expect((await redactorOf({ env })).message(text)).toBe(text);
});

test('only what may be the beginning of a secret is held back', async () => {
  const { safeLength } = await redactorOf({ env: { OPENAI_API_KEY: KEY } });
  const texts = ['', 'plain', `key ${KEY.slice(0, 9)}`, `key ${KEY}`, 'key sk-other'];
  expect(texts.map(safeLength)).toEqual([0, 5, 4, 4 + KEY.length, 12]);
});

test('a text that is stored piece by piece, however it arrives, is redacted as the whole is', async () => {
  const settings = await settingsOf();
  // Two letters make secrets that overlap themselves and each other.
  const word = (minLength, maxLength) => fc.string({ unit: fc.constantFrom('a', 'b'), minLength, maxLength });
  const stream = fc.array(word(16, 20), { minLength: 1, maxLength: 3 }).chain((secrets) => {
    const secret = fc.constantFrom(...secrets);
    const part = fc
      .tuple(secret, fc.integer({ min: -19, max: 19 }))
      .map(([one, at]) => (at < 0 ? one.slice(at) : one.slice(0, at)));
    const text = fc.array(fc.oneof(secret, part, word(0, 3), fc.constant(' '))).map((parts) => parts.join(''));
    return fc.tuple(fc.constant(secrets), text, fc.integer({ min: 1, max: 30 }));
  });
  const property = fc.property(stream, ([secrets, text, step]) => {
    const unusedVariables = secrets.map((secret) => ['OPENAI_API_KEY', secret]);
    const { content, safeLength } = createRedactor({ ...settings, unusedVariables });
    let [stored, done] = ['', 0];
    for (let arrived = step; arrived < text.length; arrived += step) {
      const safe = safeLength(text.slice(0, arrived));
      // The answer is the same whether it is given the whole text or only what is not yet stored.
      expect(done + safeLength(text.slice(done, arrived))).toBe(safe);
      [stored, done] = [stored + content(text.slice(done, safe)), safe];
    }
    stored += content(text.slice(done));
    expect(stored).toBe(content(text));
    expect(secrets.filter((secret) => stored.includes(secret))).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test.each(
  [
    ['SORT_KEY', 'customer_created_at'],
    ['PRIMARY_KEY', 'customerCreatedAt2024'],
    ['S3_KEY', 'reports/2024/quarterly-summary.csv'],
    ['ORDER_KEY', 'name'],
    ['EOS_TOKEN', '<|end_of_sentence|>'],
    ['DESIGN_TOKEN', 'color-primary-500'],
    ['GPG_KEY', '7169605F62C751356D054A26A821E680E5FA6305'],
    ['REPORT_URL', 'https://reports.invalid/?sort_key=customer_created_at', 'customer_created_at'],
    ['OTEL_EXPORTER_OTLP_HEADERS', 'team=platform-engineering', 'platform-engineering'],
  ].map(([name, value, word = value]) => [name, value, word]),
)('%s holds no credential, so its value stays', async (name, value, word) => {
  const { message, content } = await redactorOf({ env: { [name]: value } });
  expect([message(word), content(word)]).toEqual([word, word]);
});

test.each([
  ['MAPS_API_KEY', 'correct_horse_battery'],
  ['DJANGO_SECRET_KEY', 'correct_horse_battery'],
  ['GITHUB_TOKEN', 'correct_horse_battery'],
  ['OPENAI_KEY', 'sk-correct-horse-battery'],
  ['COSMOS_PRIMARY_KEY', 'c2f9a7d41e8b3c60f5a1d7e2'],
  ['DEPLOY_TOKEN', '3f2b8c1e-7a4d-4e9b-8c5f-1d2e3f4a5b6c'],
])('%s is a credential by its name or by its value', async (name, value) => {
  expect((await redactorOf({ env: { [name]: value } })).content(value)).toBe('[redacted]');
});
