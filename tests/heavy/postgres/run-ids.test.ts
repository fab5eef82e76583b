import { createPostgresStore } from '../../../src/atoms/store/postgres-store.js';
import { createDatabase, postgresTest } from '../../atoms/store/stores.js';
import { findsRunIds, stored } from '../../engine/runs/run-ids.js';

findsRunIds(postgresTest, async () => stored(createPostgresStore((await createDatabase()).url)));
