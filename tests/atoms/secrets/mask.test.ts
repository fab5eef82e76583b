import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { maskSecrets } from '../../../src/atoms/secrets/mask.js';
import { TOKEN_FORMATS } from '../../../src/atoms/secrets/token-formats.js';
import { bodyOf, chars, privateKey, TOKEN, TOKENS } from '../../support/secrets.js';

const masked = (text, options?) => maskSecrets(text, options).text;
const field = (name) => `$\{${name}}`;
const url = (scheme, user, rest) => `${scheme}://${user}@${rest}`;

describe('tokens', () => {
  test('every format has a sample', () => {
    expect(TOKENS.map(([kind]) => kind)).toEqual(TOKEN_FORMATS.map(([kind]) => kind));
  });

  test.each(TOKENS)('a token of the kind %s is masked whole, and reported with its line', (kind, token) => {
    const expected = { text: `one\r\nkey = "[masked ${kind}]";\n`, found: [{ line: 2, kind }], count: 1 };
    expect(maskSecrets(`one\r\nkey = "${token}";\n`)).toEqual(expected);
  });

  test.each(['', '+', '-', 'KEY_', 'a\\n', 'token%3D', '\u001b[32m', '密钥'])('a token is found after %j', (before) => {
    expect(masked(before + TOKEN)).toBe(`${before}[masked github-token]`);
  });

  test.each([
    ['aws-secret-key', 'aws_secret_access_key = ', `${chars(20)}/+${chars(18)}`],
    ['aws-secret-key', '{\\"SecretAccessKey\\": \\"', chars(40)],
    ['aws-secret-key', `AKIA${'X'.repeat(16)},`, chars(40)],
    ['aws-session-token', 'AWS_SESSION_TOKEN=', `IQoJ${chars(400)}`],
    ['azure-key', 'AccountName=a;AccountKey=', `${chars(86)}==`],
    ['slack-webhook', 'https://hooks.slack.com/services/T12345678/B12345678/', chars(24)],
    ['discord-webhook', 'https://discord.com/api/webhooks/123456789012345678/', chars(68)],
  ])('a secret of the kind %s is known by %j before it', (kind, before, secret) => {
    expect(masked(`${before}${secret}"`)).toBe(`${before}[masked ${kind}]"`);
  });

  test('a token of many megabytes does not overflow the stack', () => {
    expect(masked(TOKEN + 'a'.repeat(20e6))).toBe('[masked github-token]');
  });

  test('secrets beyond the first thousand are masked and counted, but not listed', () => {
    const { text, found, count } = maskSecrets(`${TOKEN}\n`.repeat(3000));
    expect([text, found.length, count]).toEqual(['[masked github-token]\n'.repeat(3000), 1000, 3000]);
  });

  test('a known value is masked, and as one with a token that it overlaps', () => {
    const known = ['my-own-gateway-key-1', `${TOKEN}.tail`];
    expect(masked(`a${known[0]}b ${known[1]}`, { known })).toBe('a[masked configured-key]b [masked github-token]');
  });
});

describe('private keys', () => {
  const pem = privateKey();
  const lines = pem.trim().split('\n');
  const prefixed = (prefix, some = lines) => some.map((line) => `${prefix}${line}\n`).join('');

  test.each([
    ['a file', pem],
    ['CRLF', pem.replaceAll('\n', '\r\n')],
    ['added lines', prefixed('+')],
    ['removed lines', prefixed('-')],
    ['indented YAML', `key: |\n${prefixed('      ')}`],
    ['a comment', prefixed('// ')],
    ['numbered lines', lines.map((line, index) => `${index + 10}\t${line}\n`).join('')],
    ['joined strings', lines.map((line) => `  "${line}\\n" +\n`).join('')],
    ['JSON', JSON.stringify({ private_key: pem })],
    ['JSON within JSON', JSON.stringify(JSON.stringify(pem.replaceAll('\n', '\r\n')))],
    ['JSON that escapes more', JSON.stringify(pem).replaceAll('/', '\\/').replaceAll('+', '\\u002B')],
    ['one line', lines.join(' ')],
    ['a hunk without its end', `@@ -1,3 +1,3 @@\n${prefixed(' ', lines.slice(0, 3))}`],
    ['a hunk without its start', `@@ -3,4 +3,4 @@ ${lines[1]}\n${prefixed(' ', lines.slice(2))}`],
    [
      'a hunk with neither marker',
      `diff --git a/tls.key b/tls.key\n@@ -2,2 +2,2 @@\n${prefixed('-', lines.slice(1, 3))}`,
    ],
    ['an encrypted file', pem.replace('\n', `\nProc-Type: 4,ENCRYPTED\nDEK-Info: AES-128-CBC,${'A1'.repeat(16)}\n\n`)],
    ['a PuTTY file', `Private-Lines: 5\n${prefixed('', bodyOf(pem))}Private-MAC: 12ab\n`],
  ])('a key in %s is masked, and its lines stay where they are', (_, text) => {
    const result = maskSecrets(text);
    for (const piece of bodyOf(pem).flatMap((line) => line.match(/[A-Za-z\d]{6}/g) ?? []))
      expect(result.text).not.toContain(piece);
    expect(result.found.map(({ kind }) => kind)).toEqual(['private-key']);
    const edges = (whole) => whole.split('\n').map((line) => [/^[ +-]/.exec(line)?.[0], line.endsWith('\r')]);
    expect(edges(result.text)).toEqual(edges(text));
  });

  test('a last line of a few characters is masked too', () => {
    const text = [lines[0], chars(64), 'Ab3d', lines.at(-1)].join('\n');
    expect(masked(text)).toBe([lines[0], '[masked private-key]', '[masked private-key]', lines.at(-1)].join('\n'));
  });

  test("a key that is cut off takes nothing from the diff's next file", () => {
    const next = `diff --git a/a b/a\n+${chars(64)}\n`;
    expect(masked(prefixed('+', lines.slice(0, 2)) + next)).toBe(`+${lines[0]}\n+[masked private-key]\n${next}`);
  });

  test('a public key beside it stays, as does code that names the markers', () => {
    const open = generateKeyPairSync('ed25519').publicKey.export({ type: 'spki', format: 'pem' });
    expect(masked(open + pem + open)).toBe(open + masked(pem) + open);
    const code = `const pem = "${lines[0]}\\n" + privateKeyInBase64Form + "\\n${lines.at(-1)}";`;
    expect(masked(code)).toBe(code);
  });
});

describe('passwords', () => {
  test.each([
    ['https', 'me', 'hunter2'],
    ['redis', '', 'p%40ss1'],
    ['postgres', 'app', 'p@ss:w0rd#1'],
    ['mongodb+srv', 'app', 'ab/cd+ef'],
  ])('the password of a %s URL is masked, and the rest stays', (scheme, user, password) => {
    expect(masked(url(scheme, `${user}:${password}`, 'db/a@b'))).toBe(
      url(scheme, `${user}:[masked url-password]`, 'db/a@b'),
    );
  });

  const dotenv =
    'PORT=80\nexport DB_PASSWORD="a b"\n# OLD_TOKEN=abc # old\nJWT_SECRET=\'one\ntwo\'\nSORT_KEY=id\nAPI_KEY=\nUSE_AUTH=true\n';
  const clean = dotenv.replace(/a b|abc|one/g, '[masked env-value]').replace('two', '');

  test('in a .env file, and there alone, the values of secret-named variables are masked', () => {
    expect(masked(dotenv, { path: 'app/.env.local' })).toBe(clean);
    expect(masked(clean, { path: '.env' })).toBe(clean);
    expect(masked(dotenv, { path: '.env.example' })).toBe(dotenv);
    expect(masked(dotenv, { path: 'setup.sh' })).toBe(dotenv);
  });

  test("the same holds for a .env file's part of a diff", () => {
    const diffOf = (name, text) => `diff --git a/${name} b/${name}\n${text.replace(/^(?=.|\n)/gm, '+')}`;
    const other = diffOf('a.sh', dotenv);
    expect(masked(diffOf('.env', dotenv) + other)).toBe(diffOf('.env', clean) + other);
  });
});

test.each([
  ['a hash', `commit ${chars(40, '0123456789abcdef')} sha512-${chars(86)}==`],
  ['a UUID', randomUUID()],
  ['placeholders', `ghp_${'x'.repeat(36)} sk-ant-api03-... sk-test-123`],
  ['a word that ends in a prefix', `task-${chars(40)}`],
  ['code that reads a password', 'password = getenv("DB_PASSWORD")'],
  [
    'URLs with placeholders',
    ['password', field('PW'), '$PW', '{pw}', '%s', '***'].map((each) => url('https', `me:${each}`, 'host')).join(' '),
  ],
  [
    'URLs without passwords',
    'http://localhost:5173/@vite/client http://a:80?to=me@b.c ssh://git@host:22 docker://node:20@sha256:ab',
  ],
])('%s stays as it is', (_, text) => {
  expect(maskSecrets(text)).toEqual({ text, found: [], count: 0 });
});

test("a vendor's example key is masked like a real one", () => {
  const pair = `AKIA${'IOSFODNN7'}EXAMPLE aws_secret_access_key=wJalrXUtnFEMI/K7MDENG/bPxRfiCY${'EXAMPLE'}KEY`;
  expect(masked(pair)).toMatch(/^\[masked aws-[a-z-]+\] aws_secret_access_key=\[masked aws-secret-key\]$/);
});
