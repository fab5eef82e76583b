import { interleave, time } from '../support/measure.mjs';
import { importSource } from '../support/source.mjs';

const SIZE = 20 * 2 ** 20;
const BEGIN = `-----BEGIN ${'PRIVATE'} KEY-----`;
const END = BEGIN.replace('BEGIN', 'END');
const TOKEN = `gh${'p'}_${'aB3d'.repeat(9)}`;
const CODE = 'const reply = await fetch("https://example.com/@" + user, { signal }); // Ask again after a timeout.\n';

/** Each text is `unit` repeated after `head`. `masks` says whether it holds a secret. */
const TEXTS = [
  { name: 'ordinary code', head: `${TOKEN}\n`, unit: CODE, masks: true },
  { name: 'one endless token', head: TOKEN, unit: 'a', masks: true },
  { name: 'prefixes of tokens', unit: 'sk-gh-xox-AKIA-eyJabcdefghijk-eyJ-' },
  { name: 'one-letter words', unit: 's g ' },
  { name: 'nothing but tokens', unit: `${TOKEN} `, masks: true },
  { name: 'URLs that never reach a host', head: '@', unit: `postgres://a:${'b/'.repeat(100)}` },
  { name: 'nothing but passwords', unit: 'https://user:hunter2@host ', masks: true },
  { name: 'openings of private keys', unit: `${BEGIN}\n` },
  { name: 'markers around near misses', unit: `${BEGIN}${'abcdefghijklmno\\n'.repeat(20)}${END}` },
  { name: 'one endless private key', unit: `${BEGIN}\n${`${'aB3D'.repeat(16)}\n`.repeat(500)}`, masks: true },
  { name: 'headers of diffs', unit: 'diff --git a/.env b/.env\n+A=1\n' },
  { name: 'a .env of long names', path: '.env', unit: `${'secret'.repeat(13)}\n` },
  { name: 'a .env of open quotes', path: '.env', unit: 'SOME_LONG_API_KEY="open\n', masks: true },
];

/** Whether masking stays fast on the largest input, also on one that is built to slow it down. */
export default async function* masking() {
  const { maskSecrets } = await importSource('src/atoms/secrets/mask.ts');
  const known = Array.from({ length: 6 }, (_, index) => `sk-${index}-a-key-that-the-settings-hold`);
  const product = [{ name: 'product' }];
  for (const { name, head = '', unit, path, masks = false } of TEXTS) {
    const text = Buffer.from(head + unit.repeat(SIZE / unit.length)).toString();
    const { ms } = await interleave(product, { rounds: 3 }, async () => ({
      ms: await time(() => {
        if (maskSecrets(text, { known, path }).count > 0 !== masks) throw new Error(`Wrongly masked: ${name}`);
      }),
    }));
    yield { measure: `Masking 20 MiB: ${name}`, unit: 'ms', values: ms, must: 1000 };
  }
  const { ms } = await interleave(product, { rounds: 5 }, async () => ({
    ms: await time(() => {
      for (let count = 0; count < 1000; count++) maskSecrets('Why is the sky blue? Answer in one line.', { known });
    }),
  }));
  yield { measure: 'Masking 1,000 short prompts', unit: 'ms', values: ms, must: 10 };
}
