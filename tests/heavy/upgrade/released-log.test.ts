import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Libsql from 'libsql';
import { describe, expect } from 'vitest';
import { loadSettings } from '../../../src/atoms/settings/load.js';
import { openStore } from '../../../src/atoms/store/open-store.js';
import { sourceText } from '../../atoms/store/samples.js';
import { buildProgram, closing, createDatabase, postgresTest } from '../../atoms/store/stores.js';
import { run } from '../../support/cli.js';
import { NODE } from '../../support/paths.js';
import { seeded } from '../../support/random.js';
import { buildReleased, releasedTest } from '../../support/released.js';
import { setupSandbox } from '../../support/setup.js';

const LONG_ANSWER = `Die Straße ${sourceText('answer', 6000)}`;

/** A log in which a released server, which is still running, has stored a thread that attaches a file at each turn. */
async function releasedLog(database, runs) {
  const { main } = await buildReleased();
  const postgres = database === 'PostgreSQL' ? await createDatabase() : undefined;
  const env = { JUST_PROMPT_DATABASE_URL: postgres?.url };
  const sandbox = await setupSandbox({ env, reply: () => ({ text: LONG_ANSWER }) });
  const files = [sandbox.write('large.txt', `${sourceText('file', 400_000)} needle`)];
  const released = await sandbox.start({ command: [NODE, main] });
  const ask = async (server, more = {}) =>
    (await server.call('prompt', { text: 'Why?', models_prefixed_by_provider: ['o:gpt-4o'], ...more }))
      .structuredContent;
  const ids = [];
  for (let index = 0; index < runs; index++) {
    ids.push((await ask(released, { files, continue_run: index === 1 ? ids[0] : undefined })).run_id);
  }
  const path = join(sandbox.stateDir, 'runs.db');
  const sqlite = postgres ? undefined : closing(new Libsql(path));
  const sql = async (text) =>
    postgres?.sql(text.replaceAll('@', 'just_prompt_')) ?? sqlite.prepare(text.replaceAll('@', '')).all();
  const format = async () =>
    (await sql(postgres ? 'SELECT version FROM @format' : 'SELECT user_version AS version FROM pragma_user_version'))[0]
      .version;
  const rows = () => sql('SELECT event FROM @events ORDER BY run_id, seq');
  const store = closing(openStore(await loadSettings(sandbox)));
  const events = async () => (await Promise.all(ids.map((id) => store.read(id)))).flatMap((stored) => stored.events);
  const written = (await rows()).map((row) => JSON.parse(row.event));
  return { ...sandbox, main, released, ask, ids, path, sql, format, rows, store, events, written };
}

describe.each([
  ['SQLite', releasedTest],
  ['PostgreSQL', process.env.JUST_PROMPT_TEST_DATABASE_URL ? releasedTest : postgresTest],
])('a log that the released server wrote in %s', (database, test) => {
  test('reads as before when several processes open it at once, and its thread goes on', async () => {
    const log = await releasedLog(database, 3);
    await log.released.close();
    const commands = [['list'], ['show', log.ids[1]], ['search', 'NEEDLE'], ['search', 'strasse'], ['usage']];
    const readAll = (cli) =>
      Promise.all(commands.map(async (words) => JSON.parse((await cli(['history', ...words, '--json'])).stdout)));
    const before = await readAll((args) => run(NODE, [log.main, ...args], log));
    expect([before[2].runs.length, before[4].total.calls, await log.format()]).toEqual([3, 3, 1]);
    expect(await readAll(log.cli)).toMatchObject(before);
    expect([await log.format(), await log.events()]).toEqual([2, log.written]);

    await log.ask(await log.start(), { continue_run: log.ids[1] });
    const sent = JSON.stringify(log.loopback.generations.at(-1).body);
    expect([sent.includes(' needle'), sent.split('Die Straße').length - 1]).toEqual([true, 2]);
  });

  test('is whole after each of many kills at random moments of its migration', async () => {
    const log = await releasedLog(database, 25);
    await log.released.close();
    const program = await buildProgram(log, 'tests/heavy/upgrade/migrator.ts');
    const eventsLeft = new Set();
    for (let round = 0, delayMs = 0, code = null; code === null; delayMs += seeded(`kill ${round++}`) * 8) {
      const child = spawn(NODE, [program], { env: log.env, cwd: log.cwd });
      const closed = once(child, 'close');
      await Promise.race([once(child.stdout, 'data'), closed]);
      await sleep(delayMs);
      child.kill('SIGKILL');
      [code] = await closed;
      expect(code ?? 0).toBe(0);
      if ((await log.format()) === 1) {
        expect((await log.rows()).map((row) => JSON.parse(row.event))).toEqual(log.written);
      } else {
        eventsLeft.add((await log.sql('SELECT 1 FROM @unpacked_events')).length);
        expect(await log.events()).toEqual(log.written);
      }
    }
    // At least one kill came between the first step and the last.
    expect([...eventsLeft].filter((count) => count > 0 && count < 50)).not.toEqual([]);
    await log.store.verify();
    expect(await log.sql('SELECT 1 FROM @contents')).toHaveLength(2);
    expect(await log.store.list({ limit: 99, search: 'needle' })).toHaveLength(25);
  });

  test('is neither changed nor misread by a released server that is still running', async () => {
    const log = await releasedLog(database, 12);
    const server = await log.start();
    // The released server's calls race with the first call of the new one, which migrates the log.
    const racing = Promise.all([1, 2, 3].map(() => log.ask(log.released)));
    const { run_id: newId } = await log.ask(server);
    await Promise.all([racing, log.store.verify()]);
    const rows = await log.rows();

    const read = await log.released.call('get_run', { run_id: newId });
    expect([read.isError, read.text.includes('$content')]).toEqual([true, false]);
    const { texts } = await log.released.call('prompt', { text: 'Why?', models_prefixed_by_provider: ['o:gpt-4o'] });
    expect([texts.join().includes(LONG_ANSWER), texts.join().includes('has format 2')]).toEqual([true, true]);
    await log.released.close();

    expect([await log.rows(), await log.events()]).toEqual([rows, log.written]);
    await log.store.verify();
    if (database === 'SQLite') expect(statSync(log.path).size).toBeLessThan(1_000_000);
  });
});
