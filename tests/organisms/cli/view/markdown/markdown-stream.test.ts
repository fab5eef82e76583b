import { stripVTControlCharacters as stripped } from 'node:util';
import fc from 'fast-check';
import stringWidth from 'string-width';
import { expect, test } from 'vitest';
import { loadRenderer } from '../../../../../src/organisms/cli/view/markdown/renderer.js';

const [coloured, plain] = [await loadRenderer(true), await loadRenderer(false)];

function render(pieces: string | string[], width = 80, renderer = coloured) {
  const stream = renderer.begin(width);
  const shown = [pieces].flat().map((piece) => stream.push(piece));
  return shown.join('') + stream.end();
}

const TABLE =
  '| Name | Notes |\n|---|--:|\n| 青い空 🚀 | one two three four five six seven |\n| `a|b` | x | surplus |\n';
const CODE = '/* one\n   two */\nconst a = "<b> &amp;" +\t**b** + aVeryLongNameThatDoesNotFit;\n\n# no heading\n';
const PROSE = `# A title

Some **bold words** and *a slant*, with \`a b\` and [a link](http://a.b/).
这是一个很长的中文句子，用来测试**换行**是否正确。 👩‍👩‍👧 🚀 🚀 🚀 🚀 🚀 🚀 🚀

1. An item that is long enough to wrap
   - [x] and one inside it

> A quotation that is long enough to wrap

---
`;

test.for([
  ['## Title', 'Title'],
  ['a **b** *c* `d`', 'a b c d'],
  ['- one two three four five six\n  * [ ] seven', '• one two three four\n  five six\n  ☐ seven'],
  ['> one two three four five', '│ one two three four\n│ five'],
  ['[a](http://b.c "d")', 'a (http://b.c "d")'],
  ['***', '─'.repeat(20)],
  ['| a | b |\n|:-|-:|\n| 空 | 100 |', 'a  │   b\n───┼────\n空 │ 100'],
])('%j is rendered', ([text, shown]) => {
  expect(stripped(render(text, 20))).toBe(`${shown}\n`);
});

test.for([
  'a*b*c and 2*3*4',
  '__init__ and _private_ and snake_case_name',
  'src/**/*.ts and lib/**/*.js',
  '<div onclick="x">a</div> <!-- b --> List<T>',
  '&amp; &#27;[2J &#x9b;',
  'C:\\dir\\*.txt and \\(x\\)',
  'handlers[0](event) and ![alt](a.png)',
  '[1]: https://a.example/ "title"',
  '~~wrong~~ and ~5 to ~6',
  '>>> 1 + 1',
  '+ added',
  '| no | table |',
  '{\n  "a": "**b** *c*"\n}',
])('%j stays as typed', (text) => {
  expect(stripped(render(text))).toBe(`${text}\n`);
});

test('code is coloured across lines, and otherwise left as it is', () => {
  const shown = render([...`\`\`\`js\n${CODE}\`\`\``], 20);
  expect(stripped(shown)).toBe(`╭─ js\n${CODE}╰─\n`);
  expect(shown).toContain('\x1b[2m   two */\x1b[22m\n\x1b[35mconst');
});

test.for([80, 40, 20])('at %i columns every line fits, and a table keeps every word', (width) => {
  const shown = stripped(render(PROSE + TABLE, width));
  expect(shown.split('\n').filter((line) => stringWidth(line) > width)).toEqual([]);
  for (const word of ['Notes', '青い空', 'seven', 'a|b', 'surplus']) expect(shown).toContain(word);
});

test('without colours there is no escape, and the marks of emphasis stay', () => {
  const shown = render(`${PROSE}\`\`\`js\n${CODE}\`\`\`\n${TABLE}`, 80, plain);
  expect(shown).not.toContain('\x1b');
  expect(shown).toContain('# A title\n\nSome **bold words** and *a slant*, with `a b`');
});

test('words show before their line has ended, but not while their emphasis is open', () => {
  const stream = coloured.begin(80);
  const shown = ['One two th', 'ree **four five ', 'six** seven', '\n青い空で'].map((piece) => stream.push(piece));
  expect(shown.map(stripped)).toEqual(['One two', '', ' three four five six', ' seven\n青い空']);
});

test('an answer reads alike wherever the stream cuts it', () => {
  const text = `${PROSE}\`\`\`js\n${CODE}\`\`\`\n${TABLE}The end`;
  for (const size of [1, 2, 3, 7, 30]) {
    const pieces = text.match(new RegExp(`.{1,${size}}`, 'gsu')) ?? [];
    expect(stripped(render(pieces, 30))).toBe(stripped(render(text, 30)));
  }
});

test('no text loses a letter, or gets a control character through', () => {
  const signs = ['*', '**', '_', '`', '```', '[', '](', ')', '<', '>', '|', '|-|\n', '- ', '# ', '\\', ' ', '  ', '\n'];
  const unit = fc.constantFrom(...signs, 'q', 'q', '空', 'http://a.b/', '\x1b[2J', '\x9b', '&#27;', '&#x9b;', '\r');
  const letters = (text: string) => text.match(/[q空]/g)?.length ?? 0;
  fc.assert(
    fc.property(fc.array(unit, { maxLength: 40, size: 'max' }), (pieces) => {
      const shown = render(pieces, 20).replaceAll(new RegExp(`${'\x1b'}\\[\\d+m`, 'g'), '');
      expect(shown).not.toMatch(/[^\P{Cc}\n]/u);
      expect(letters(shown)).toBeGreaterThanOrEqual(letters(pieces.join('')));
    }),
    { numRuns: 200 },
  );
});

test('streamed code has the colours of the whole block, also after a string of several lines', () => {
  const text = '```python\ndef a():\n    """One\n\n    if two\n    """\n    return 1\nb = """\nfor"""\nimport c\n```';
  expect(render([...text])).toBe(render(text));
});
