// A process that calls a SQLite store for its parent, with whichever driver it can load where it is installed.
import { loadSqliteDriver } from '../../../src/atoms/store/load-sqlite-driver.js';
import { openDatabase } from '../../../src/atoms/store/sqlite-database.js';
import { storageError } from '../../../src/atoms/store/sqlite-errors.js';
import { createSqliteStore } from '../../../src/atoms/store/sqlite-store.js';

const LOCK_TIMEOUT_MS = 300;
const stores = new Map();

/** The store at a path, with a second connection for plain SQL. */
function open(path) {
  const store = createSqliteStore(path, LOCK_TIMEOUT_MS);
  let database: Awaited<ReturnType<typeof openDatabase>> | undefined;
  return {
    ...store,
    driver: async () => (await loadSqliteDriver()).name,
    async sql(sql, parameters) {
      try {
        database ??= await openDatabase(path);
        return parameters ? database.all(sql, parameters) : database.exec(sql);
      } catch (error) {
        throw storageError(error, path);
      }
    },
    async close() {
      database?.close();
      stores.delete(path);
      await store.close();
    },
  };
}

process.on('message', async ({ path, method, args }) => {
  if (!stores.has(path)) stores.set(path, open(path));
  try {
    process.send({ value: await stores.get(path)[method](...args) });
  } catch ({ kind, message }) {
    process.send({ error: { kind, message } });
  }
});
