import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { MIGRATIONS } from '../../../src/atoms/store/sqlite-migrations.js';
import { storeContract } from '../../atoms/store/contract.js';
import { listed, spent, wholeRun } from '../../atoms/store/samples.js';
import { closing } from '../../atoms/store/stores.js';
import { createSandbox } from '../../support/sandbox.js';
import { needsTools, toolPath } from '../../support/tools.js';
import { useStoreProcess } from './remote-store.js';

const newPath = () => join(createSandbox().cwd, 'é #%20.db');

describe.each(['node22', 'node24'])('with %s', (version) => {
  const node = toolPath(version);
  const test = needsTools(version);
  const drivers = {
    libsql: useStoreProcess(node, { libsql: true }),
    'node:sqlite': useStoreProcess(node, { libsql: false }),
  };

  describe.each([
    ['libsql', 'node:sqlite'],
    ['node:sqlite', 'libsql'],
  ])('a log written by %s and read by %s', (writing, reading) => {
    const open = (path = newPath()) => ({
      path,
      writer: closing(drivers[writing](path)),
      reader: closing(drivers[reading](path)),
    });

    test('the two processes do use those drivers', async () => {
      const { writer, reader } = open();
      expect([await writer.driver(), await reader.driver()]).toEqual([writing, reading]);
    });

    storeContract(test, async () => {
      const { writer, reader } = open();
      const { read, readMarks, list, spend } = reader;
      return { ...writer, read, readMarks, list, spend };
    });

    test('a total beyond 2^53 is read as the nearest number', async () => {
      const { writer, reader } = open();
      await writer.append([], [spent({ inputTokens: 2 ** 60, costUsd: 1e-9 }), spent({ inputTokens: 1, costUsd: 0 })]);
      expect(await reader.spend({ sinceDay: '' })).toMatchObject([{ inputTokens: 2 ** 60, costUsd: 1e-9 }]);
    });

    test('blobs come back as the same bytes, and a full-text index finds its rows', async () => {
      const { writer, reader } = open();
      const bytes = Uint8Array.from({ length: 256 }, (_, byte) => byte);
      await writer.sql('CREATE TABLE blobs (bytes BLOB); CREATE VIRTUAL TABLE words USING fts5(text)');
      await writer.sql('INSERT INTO blobs VALUES (?), (?)', [bytes, new Uint8Array()]);
      await writer.sql('INSERT INTO words VALUES (?), (?)', ['un été', 'un hiver']);
      expect(await reader.sql('SELECT bytes FROM blobs', [])).toEqual([{ bytes }, { bytes: new Uint8Array() }]);
      expect(await reader.sql('SELECT text FROM words(?)', ['ÉTÉ'])).toEqual([{ text: 'un été' }]);
    });

    test("one driver's write lock stops the other's writes, but not its reads, until it is released", async () => {
      const { writer, reader } = open();
      await writer.append(wholeRun('a'), []);
      await writer.sql('BEGIN IMMEDIATE');
      await expect(reader.append(wholeRun('b'), [])).rejects.toMatchObject({ kind: 'busy' });
      expect(await listed(reader)).toEqual(['a']);
      await writer.sql('COMMIT');
      await reader.append(wholeRun('b'), []);
      expect(await listed(writer)).toEqual(['b', 'a']);
    });

    test('a newer format is refused, and left byte for byte', async () => {
      const { writer, reader, path } = open();
      await writer.sql(`PRAGMA user_version = ${MIGRATIONS.length + 1}`);
      const files = () => [path, `${path}-wal`].map((file) => readFileSync(file).toString('base64'));
      const before = files();
      await expect(reader.append(wholeRun('a'), [])).rejects.toThrow(/has format \d+.*update just-prompt/);
      expect(files()).toEqual(before);
    });

    test.each([
      ['is no database', (bytes) => bytes.fill('text ')],
      ['has lost its pages', (bytes) => bytes.fill(0xab, 4096)],
      ['was cut short', (bytes) => bytes.subarray(0, 5000)],
    ])('a file that %s is called damaged', async (_, damage) => {
      const { writer, path } = open();
      await writer.append(wholeRun('a'), []);
      await writer.close();
      const copy = newPath();
      writeFileSync(copy, damage(readFileSync(path)));
      await expect(open(copy).reader.append(wholeRun('b'), [])).rejects.toThrow(`${copy} is damaged`);
    });

    test('a file that cannot be opened, one that cannot be written and a full disk are told apart', async () => {
      const blocked = open();
      mkdirSync(blocked.path);
      await expect(blocked.reader.read('a')).rejects.toMatchObject({ kind: 'denied' });
      const insert = 'CREATE TABLE large AS SELECT zeroblob(1000000)';
      await expect(open().reader.sql(`PRAGMA query_only = ON; ${insert}`)).rejects.toMatchObject({ kind: 'denied' });
      await expect(open().reader.sql(`PRAGMA max_page_count = 20; ${insert}`)).rejects.toMatchObject({ kind: 'limit' });
    });
  });
});
