// A process that writes runs to the store of its settings, and prints each one's id once it is stored.
import { writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import 'libsql';
import { loadSettings } from '../../../src/atoms/settings/load.js';
import { openStore } from '../../../src/atoms/store/open-store.js';
import { sourceText, spent, wholeRun } from './samples.js';

const { name = 'run', runs = 1, size = 10, startAt = 0, unprivileged } = JSON.parse(process.argv[2]);
const store = openStore(await loadSettings());
// Root may write anywhere.
if (unprivileged && process.getuid() === 0) process.setuid(65534);
await sleep(Math.max(0, startAt - Date.now()));
try {
  for (let index = 0; index < runs; index++) {
    const [first, ...rest] = wholeRun(`${name}-${index}`, { answer: sourceText(`${name}-${index}`, size) });
    await store.append([first], []);
    await store.append(rest, [spent()]);
    writeSync(1, `${first.runId}\n`);
  }
} catch (error) {
  writeSync(2, `${error.kind}: ${error.message}`);
  process.exitCode = 1;
}
await store.close();
