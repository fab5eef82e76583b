import { expect, test } from 'vitest';
import { hunksBetween } from '../../../src/atoms/git/hunks.js';
import { Masker } from '../../../src/engine/masking.js';
import { maskChange } from '../../../src/molecules/review/mask-change.js';

const KEY_LINE = 'QUJDREVGR0hJSktMTU5PUFFSU1RVVldYWVphYmNkZWZnaGlqa2xtbm9wcXJzdHV2';
const FILLER = 'a line of prose that stands between the parts of this file\n'.repeat(8);

test.each([
  ['on a removed line', 'a.js', undefined, 'configured-value-1234\n', 'none\n', 'configured-value-1234'],
  [
    'far from any hunk',
    'a.js',
    undefined,
    `configured-value-1234\n${FILLER}`,
    `configured-value-1234\n${FILLER}x\n`,
    'configured-value-1234',
  ],
  [
    'whose marker was removed',
    'a.js',
    undefined,
    `-----BEGIN PRIVATE KEY-----\n${KEY_LINE}\n`,
    `${KEY_LINE}\n`,
    KEY_LINE,
  ],
  ["known by its file's name", 'a.key', undefined, '', `${KEY_LINE}\n`, KEY_LINE],
  ["removed under its file's old name", 'a.txt', '.env', 'TOKEN=opensesame\n', 'x\n', 'opensesame'],
])('a secret %s is masked', (_, path, oldPath, before, content, secret) => {
  const masker = new Masker({ settings: { maskSecrets: true }, redact: { secrets: ['configured-value-1234'] } });
  const file = { path, oldPath, status: 'modified', hunks: hunksBetween(before, content), content };
  const masked = maskChange(masker, { description: 'a change', files: [file], leftOut: [], notes: [] });
  expect(JSON.stringify(masked)).not.toContain(secret);
});
