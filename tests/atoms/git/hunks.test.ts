import fc from 'fast-check';
import { expect, test } from 'vitest';
import { hunksBetween } from '../../../src/atoms/git/hunks.js';
import { parsePatch } from '../../../src/atoms/git/parse-patch.js';

const MARKS = { added: '+', removed: '-', context: ' ' };
const lines = fc.array(fc.constantFrom('a', 'b', 'c', '', '- ', '-- x', '++ y', '@@', 'diff z'), { maxLength: 30 });
const textOf = (each: string[]) => each.map((line) => `${line}\n`).join('');

test('the hunks turn the old text into the new one, and read back the same from a patch', () => {
  fc.assert(
    fc.property(lines, lines, (before, after) => {
      const hunks = hunksBetween(textOf(before), textOf(after));
      const all = hunks.flatMap((hunk) => hunk.lines);
      const removed = all.filter(({ kind }) => kind === 'removed').map(({ oldLine }) => oldLine);
      const patched = before.filter((_, index) => !removed.includes(index + 1));
      for (const { kind, newLine = 0, text } of all) if (kind === 'added') patched.splice(newLine - 1, 0, text);
      expect(patched).toEqual(after);
      const body = hunks.flatMap((hunk) => [hunk.header, ...hunk.lines.map(({ kind, text }) => MARKS[kind] + text)]);
      expect(parsePatch(textOf(['diff --git a/f b/f', '--- a/f', '+++ b/f', ...body]))).toEqual({
        files: [{ path: 'f', status: 'modified', hunks }],
        notes: [],
      });
    }),
    { numRuns: 500 },
  );
});
