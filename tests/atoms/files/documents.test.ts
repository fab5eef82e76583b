import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { readAttachments } from '../../../src/atoms/files/attachments.js';
import { readPromptFile } from '../../../src/atoms/files/prompt-file.js';
import { disk, refusal } from './disk.js';

const zip = (parts) =>
  Buffer.from(zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, Buffer.from(xml)]))));
const relations = (targets) =>
  `<R>${targets.map(([type, target]) => `<Relationship Id="${target}" Type="x/${type}" Target="${target}"/>`).join('')}</R>`;
const paragraph = (text) => `<w:p><w:r><w:t>${text}</w:t></w:r></w:p>`;

const WORD = zip({
  'word/document.xml': `<w:document><w:p><w:pPr><w:tabs><w:tab/></w:tabs></w:pPr><w:t>Café &amp;</w:t><w:tab/>
    <w:del><w:delText>old</w:delText></w:del><w:ins><w:t>new</w:t></w:ins><w:footnoteReference w:id="2"/></w:p>
    <w:tbl><w:tr><w:tc>${paragraph('a')}</w:tc><w:tc>${paragraph('b')}</w:tc></w:tr></w:tbl></w:document>`,
  'word/_rels/document.xml.rels': relations([['footnotes', 'footnotes.xml']]),
  'word/footnotes.xml': `<w:footnotes><w:footnote w:id="2">${paragraph(' Source')}</w:footnote></w:footnotes>`,
});

const workbook = (rows, shared = 'Ann, B') =>
  zip({
    'xl/workbook.xml': '<w><sheet name="Sales" r:id="s.xml"/><sheet name="Pay" state="hidden" r:id="s.xml"/></w>',
    'xl/_rels/workbook.xml.rels': relations([
      ['worksheet', 's.xml'],
      ['sharedStrings', '/xl/t.xml'],
      ['styles', 'f.xml'],
    ]),
    'xl/t.xml': `<sst><si><t>${shared}</t><rPh><t>sound</t></rPh></si></sst>`,
    'xl/f.xml': '<s><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="9"/></cellXfs></s>',
    'xl/s.xml': `<sheetData>${rows}</sheetData>`,
  });

async function sent(name, content) {
  const { parts } = await readAttachments(disk({ [name]: content }).access, [name]);
  return parts[0].text.split('\n').slice(1, -1).join('\n');
}

test('a Word file is sent as its text, attached or as the prompt', async () => {
  const text = 'Café &\tnew[2]\n| a | b |\n\n[footnotes]\n[2] Source';
  expect(await sent('a.docx', WORD)).toBe(text);
  expect(await readPromptFile(disk({ 'a.docx': WORD }).access, 'a.docx')).toMatchObject({ text });
});

test('a workbook is sent as CSV, with dates as dates and cells in their columns', async () => {
  const rows = `<row><c t="s"><v>0</v></c><c r="C1" s="1"><v>45000</v></c><c s="2"><v>0.07</v></c></row>
    <row><c t="b"><v>1</v></c><c><f>1+1</f></c><c t="inlineStr"><is><t>007</t></is></c></row>`;
  expect(await sent('a.xlsx', workbook(rows))).toBe(
    '## Sheet: Sales\n"Ann, B",,2023-03-15,7%\nTRUE,=1+1,007\n\n## Sheet: Pay (hidden, and left out)',
  );
});

test('a notebook is sent as its cells, without base64', async () => {
  const image = 'iVBORw0K'.repeat(99);
  const cells = [
    {
      cell_type: 'markdown',
      source: `![](data:image/png;base64,${image})`,
      attachments: { a: { 'image/png': image } },
    },
    {
      cell_type: 'code',
      source: ['a\n', 'b'],
      outputs: [{ data: { 'image/png': image, 'text/plain': ['<Figure>'] } }],
    },
  ];
  expect(await sent('a.ipynb', JSON.stringify({ cells }))).toBe(
    '[cell 1: markdown]\n![](data:image/png;base64,…)\n\n[cell 2: code]\na\nb\n\n[output]\n<Figure>\n[image/png left out]',
  );
  expect(await sent('a.ipynb', '<<<<<<< HEAD')).toBe('<<<<<<< HEAD');
});

/** The Word file, with another size stated for its body. */
function stating(size) {
  const bytes = Buffer.from(WORD);
  bytes.writeUInt32LE(size, bytes.indexOf('PK\x01\x02') + 24);
  return bytes;
}

test.each([
  ['a.docx', 'limit', 'unpacks to more than 100 MiB', stating(101 * 2 ** 20)],
  ['a.docx', 'invalid_input', 'too many bytes', stating(10)],
  ['a.docx', 'invalid_input', 'save it again', WORD.subarray(0, 200)],
  ['a.xlsx', 'limit', '20 MiB', workbook('<row><c t="s"><v>0</v></c></row>'.repeat(500), 'a'.repeat(50_000))],
])('%s is refused as %s: %s', async (name, kind, words, content) => {
  await expect(sent(name, content)).rejects.toMatchObject(refusal(kind, words));
});

test('a folder names its Office files in a note, and a glob for them sends them', async () => {
  const { access } = disk({ 'a.docx': WORD, 'b.md': 'text' });
  expect((await readAttachments(access, ['.'])).notes).toEqual(['Not attached: a.docx (Office file)']);
  expect((await readAttachments(access, ['*.docx'])).parts).toHaveLength(1);
});
