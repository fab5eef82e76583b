import { describe } from 'vitest';
import { MIGRATIONS } from '../../../src/atoms/store/postgres-migrations.js';
import { createPostgresStore } from '../../../src/atoms/store/postgres-store.js';
import { storeContract } from '../../atoms/store/contract.js';
import { storedFormats } from '../../atoms/store/formats.js';
import { closing, createDatabase, postgresTest } from '../../atoms/store/stores.js';

/** A PostgreSQL log made by some SQL, and a description of its tables. */
async function postgresLog(dump) {
  const { url, sql: query } = await createDatabase();
  const sql = (text) => query(text.replaceAll('@', 'just_prompt_'));
  await sql(dump);
  const layout = () =>
    sql(`SELECT concat_ws(' ', table_name, column_name, data_type, collation_name, is_nullable, column_default)
      FROM information_schema.columns WHERE table_schema = current_schema()
      UNION SELECT replace(indexdef, schemaname, '') FROM pg_indexes WHERE schemaname = current_schema()
      UNION SELECT version::text FROM just_prompt_format ORDER BY 1`);
  const another = () => closing(createPostgresStore(url));
  return { store: another(), another, sql, layout };
}

describe('the store in PostgreSQL', () =>
  storeContract(postgresTest, async () => createPostgresStore((await createDatabase()).url)));

describe('a postgres log', () => storedFormats(postgresTest, 'postgres', postgresLog, MIGRATIONS));
