import { expect, test } from 'vitest';
import { readSchemaFile } from '../../../src/atoms/schema/schema-file.js';
import { disk, refusal } from '../files/disk.js';

test('a schema that PowerShell saved reads like a clean one', async () => {
  const { access } = disk({ 's.json': Buffer.from('\ufeff{\r\n"enum":["café"]}\r\n', 'utf16le') });
  expect(await readSchemaFile(access, 's.json')).toEqual({ enum: ['café'] });
});

test.each(['// Mine\n{"const": "https://a/*b*/", /* why */}', '```json\n{"const": "https://a/*b*/"}\n```\n'])(
  '%j reads like clean JSON',
  async (content) => {
    expect(await readSchemaFile(disk({ 's.json': content }).access, 's.json')).toEqual({ const: 'https://a/*b*/' });
  },
);

test.each([
  ['line 3', '{\n"type": "object"\n"title": "x"}'],
  ['must hold a JSON Schema object', '[]'],
  ['save it as UTF-8', Buffer.from('{"enum":["café"]}', 'latin1')],
])('a faulty file is refused with its cause: %s', async (words, content) => {
  await expect(readSchemaFile(disk({ 's.json': content }).access, 's.json')).rejects.toMatchObject(
    refusal('invalid_input', words),
  );
});
