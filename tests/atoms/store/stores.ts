import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import pg from 'pg';
import { onTestFinished } from 'vitest';
import { needs } from '../../support/needs.js';
import { ROOT } from '../../support/paths.js';

const SERVER_URL = process.env.JUST_PROMPT_TEST_DATABASE_URL;

/** A `test` that needs PostgreSQL. */
export const postgresTest = needs(SERVER_URL, 'JUST_PROMPT_TEST_DATABASE_URL names no PostgreSQL server');

/** Closes a store after the test. */
export function closing(store) {
  onTestFinished(() => store.close());
  return store;
}

/** Makes an empty schema for one test: `url` leads into it, and `sql` gives a statement's rows. */
export async function createDatabase() {
  const name = `test_${randomUUID().replaceAll('-', '')}`;
  const url = new URL(SERVER_URL);
  url.searchParams.set('options', `-csearch_path=${name}`);
  const client = new pg.Client(url.href);
  await client.connect();
  await client.query(`CREATE SCHEMA ${name}`);
  onTestFinished(async () => {
    await client.query(`ROLLBACK; DROP SCHEMA ${name} CASCADE`);
    await client.end();
  });
  url.searchParams.set('application_name', name);
  return { name, url: url.href, sql: async (text, values) => (await client.query(text, values)).rows };
}

/** A relay in front of the test's database. Its `mode` is `open`, `down`, `silent`, or `lose-reply` for one write. */
export async function startRelay(databaseUrl) {
  const url = new URL(databaseUrl);
  const [port, host] = [Number(url.port || 5432), url.hostname];
  const sockets = new Set();
  const cut = () => [...sockets].map((socket) => socket.destroy());
  const server = createServer((near) => {
    if (relay.mode === 'down') return near.destroy();
    const far = connect(port, host);
    let doomed = false;
    for (const socket of [near, far]) {
      sockets.add(socket.setNoDelay());
      socket.on('error', () => {}).on('close', () => [near.destroy(), far.destroy()]);
    }
    near.on('data', (bytes) => {
      if (relay.mode === 'lose-reply' && bytes.includes('unnest')) [doomed, relay.mode] = [true, 'open'];
      if (relay.mode !== 'silent') far.write(bytes);
    });
    far.on('data', (bytes) => (doomed ? near.destroy() : near.write(bytes)));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void [cut(), server.close()]);
  url.host = `127.0.0.1:${server.address().port}`;
  const relay = { url: url.href, mode: 'open', cut };
  return relay;
}

/** Copies the built package into a sandbox with no libsql beside it. Gives the executable's path and the library's URL. */
export function installWithoutLibsql(sandbox) {
  const dist = join(sandbox.root, 'dist');
  for (const name of ['main.js', 'package.json', 'chunks', 'library']) {
    cpSync(join(ROOT, 'dist', name), join(dist, name), { recursive: true });
  }
  return { main: join(dist, 'main.js'), library: pathToFileURL(join(dist, 'library/index.js')).href };
}

/** Installs libsql in a folder, with binaries that the system refuses to load. */
export function installBrokenLibsql(folder) {
  const modules = join(folder, 'node_modules');
  for (const name of ['libsql', '@neon-rs/load', 'detect-libc']) {
    cpSync(join(ROOT, 'node_modules', name), join(modules, name), { recursive: true });
  }
  const { optionalDependencies } = JSON.parse(readFileSync(join(modules, 'libsql/package.json'), 'utf8'));
  for (const name of Object.keys(optionalDependencies)) {
    mkdirSync(join(modules, name), { recursive: true });
    writeFileSync(join(modules, name, 'index.node'), 'A download that was cut short.');
  }
}

/** Bundles a program of the checkout into a sandbox, and gives its path. */
export async function buildProgram(sandbox, source) {
  const outfile = join(sandbox.root, 'program.mjs');
  symlinkSync(join(ROOT, 'node_modules'), join(sandbox.root, 'node_modules'), 'junction');
  const entryPoints = [join(ROOT, source)];
  await build({ entryPoints, outfile, bundle: true, packages: 'external', format: 'esm', platform: 'node' });
  return outfile;
}

/** Bundles writer.ts into a sandbox, and gives the program's path. */
export function buildWriter(sandbox) {
  return buildProgram(sandbox, 'tests/atoms/store/writer.ts');
}
