// Writes the test fixtures of the run log's current format, in SQLite and PostgreSQL. Run it after each change to a
// migration that is not released yet, with JUST_PROMPT_TEST_DATABASE_URL set: node scripts/write-log-fixtures.mjs
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Libsql from 'libsql';
import pg from 'pg';
import { importSource } from '../bench/support/source.mjs';

const { openStore, longAnswer } = await importSource('src/atoms/store/open-store.ts', 'tests/atoms/store/samples.ts');
const fixture = (name, version) => new URL(`../tests/atoms/store/fixtures/${name}-${version}.sql`, import.meta.url);

/** Migrates a log of format 1, and adds content and a search index to it. */
async function fill(settings) {
  const store = openStore({ ...settings, history: true });
  await store.append([longAnswer()], []);
  await store.list({ limit: 9, search: 'anything' });
  await store.close();
}

function literal(value, blob) {
  if (typeof value === 'string') return `'${value.replaceAll("'", "''")}'`;
  return value && typeof value === 'object' ? blob(Buffer.from(value).toString('hex')) : String(value);
}

/** Writes the migrations as they are now, and then the rows of each table. */
async function dump(name, { query, blob, skip, before = [], after = () => [] }) {
  const { MIGRATIONS } = await importSource(`src/atoms/store/${name}-migrations.ts`);
  const version = MIGRATIONS.length;
  const schema = [...before, ...MIGRATIONS.map((migration) => migration.trim())];
  const lines = [`-- A run log as format ${version} wrote it. Once that format is released, this file never changes.`];
  lines.push(...schema);
  for (const [, table] of schema.join('\n').matchAll(/CREATE TABLE (\w+)/g)) {
    for (const row of table === skip ? [] : await query(`SELECT * FROM ${table}`)) {
      const values = Object.values(row).map((value) => literal(value, blob));
      lines.push(`INSERT INTO ${table} VALUES (${values.join(', ')}) ON CONFLICT DO NOTHING;`);
    }
  }
  writeFileSync(fixture(name, version), `${[...lines, ...after(version)].join('\n')}\n`);
}

async function writeSqlite() {
  const home = mkdtempSync(join(tmpdir(), 'just-prompt-'));
  const database = new Libsql(join(home, 'runs.db'));
  database.exec(readFileSync(fixture('sqlite', 1), 'utf8'));
  await fill({ home });
  await dump('sqlite', {
    query: (sql) => database.prepare(sql).all(),
    blob: (hex) => `X'${hex}'`,
    after: (version) => [`PRAGMA user_version = ${version};`],
  });
  rmSync(home, { recursive: true });
}

async function writePostgres(serverUrl) {
  const schema = `fixture_${process.pid}`;
  const url = new URL(serverUrl);
  url.searchParams.set('options', `-csearch_path=${schema}`);
  const client = new pg.Client(url.href);
  await client.connect();
  try {
    await client.query(`CREATE SCHEMA ${schema}; ${readFileSync(fixture('postgres', 1), 'utf8')}`);
    await fill({ databaseUrl: url.href });
    await dump('postgres', {
      query: async (sql) => (await client.query(sql)).rows,
      blob: (hex) => `'\\x${hex}'`,
      skip: 'just_prompt_notices',
      before: ['CREATE TABLE just_prompt_format (version integer NOT NULL);'],
    });
  } finally {
    await client.query(`DROP SCHEMA IF EXISTS ${schema} CASCADE`).finally(() => client.end());
  }
}

if (!process.env.JUST_PROMPT_TEST_DATABASE_URL) throw new Error('Set JUST_PROMPT_TEST_DATABASE_URL to a PostgreSQL.');
await writeSqlite();
await writePostgres(process.env.JUST_PROMPT_TEST_DATABASE_URL);
