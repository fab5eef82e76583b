// A process that migrates the log of its settings to the end. It prints a line just before it begins.
import { writeSync } from 'node:fs';
import 'libsql';
import 'pg';
import { loadSettings } from '../../../src/atoms/settings/load.js';
import { openStore } from '../../../src/atoms/store/open-store.js';

const store = openStore(await loadSettings());
writeSync(1, 'begun\n');
await store.list({ limit: 1, search: 'a' });
await store.close();
