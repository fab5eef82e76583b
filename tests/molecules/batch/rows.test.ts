import { expect, test } from 'vitest';
import { readRows } from '../../../src/molecules/batch/rows.js';
import { disk } from '../../atoms/files/disk.js';

const read = (name: string, content: string | Buffer, names = ['city', 'note']) =>
  readRows(disk({ [name]: content }).access, name, new Set(names));

test.each([
  ['r.csv', 'city,note\nKöln,"a, b"\nOslo,\n'],
  ['r.csv', 'sep=;\r\nCity ; NOTE\r\nKöln;a, b\r\n;\r\nOslo;\r\n'],
  ['r.csv', 'Trips, by city\n\ncity,note,,\nKöln,"a, b",,\n\nOslo\n'],
  ['r.csv', 'city, note\nKöln, "a, b"\nOslo, \n'],
  ['r.csv', '```csv\ncity,note\nKöln,"a, b"\nOslo,\n```\n'],
  ['r.txt', Buffer.from('\ufeffcity\tnote\r\nKöln\ta, b\r\nOslo\t\r\n', 'utf16le')],
  ['r.jsonl', '\ufeff{"city":"Köln","note":"a, b"}\r\n\r\n\ufeff{"city":"Oslo"}'],
  ['r.json', '[\n {"city":"Köln","note":"a, b"},\n {"city":"Oslo"}\n]'],
])('%s holding %j gives the same rows', async (name, content) => {
  const { rows } = await read(name, content);
  expect(rows.map(({ values }) => values)).toEqual([{ city: 'Köln', note: 'a, b' }, { city: 'Oslo' }]);
});

test('a last row that looks like a total gets a note', async () => {
  expect((await read('r.csv', 'city,note\nOslo,1\nTotal,1\n')).notes).toEqual([
    expect.stringContaining('(line 3) looks like a total'),
  ]);
});

test('a cell keeps its lines and quotes, and a row knows the line on which it begins', async () => {
  expect((await read('r.csv', 'note\n"one\n""two"""\n5" nail\n')).rows).toEqual([
    { place: 'line 2', values: { note: 'one\n"two"' } },
    { place: 'line 4', values: { note: '5" nail' } },
  ]);
});

test.each([
  ['r.csv', 'Oslo,cold\n', /add a header such as city,note/],
  ['r.csv', 'city\nOslo, Norway\n', /line 2 has more cells/],
  ['r.csv', 'city,City\nOslo,Bergen\n', /two columns are called "city"/],
  ['r.csv', 'city\n"Oslo\nBergen\n', /not valid CSV/],
  ['r.csv', 'city\n', /no rows/],
  ['r.jsonl', '{"city":"Oslo"}\n{city:1}\n', /line 2 is not valid JSON/],
  ['r.jsonl', '"Oslo"\n', /line 1 is no JSON object/],
])('%s holding %j is refused with its cause', async (name, content, cause) => {
  await expect(read(name, content)).rejects.toThrow(cause);
});

test('comments and trailing commas in JSON Lines are passed over', async () => {
  const { access } = disk({ 'r.jsonl': '# Mine\n{"name":"a,}"},\n// Too\n{"name":"b",}\n' });
  const { rows } = await readRows(access, 'r.jsonl', new Set(['name']));
  expect(rows.map(({ values }) => values.name)).toEqual(['a,}', 'b']);
});
