import { join } from 'node:path';
import { describe, test } from 'vitest';
import { createMemoryStore } from '../../../src/atoms/store/memory-store.js';
import { createSqliteStore } from '../../../src/atoms/store/sqlite-store.js';
import { createSandbox } from '../../support/sandbox.js';

import { storeContract } from './contract.js';

describe('the store in memory', () => storeContract(test, async () => createMemoryStore()));

describe('the store in SQLite', () =>
  storeContract(test, async () => createSqliteStore(join(createSandbox().stateDir, 'runs.db'))));
