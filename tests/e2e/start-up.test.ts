import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { splitExecutable } from '../../scripts/build/bundle.mjs';
import { installCopy } from '../support/install-copy.js';
import { NODE, ROOT } from '../support/paths.js';
import { setupSandbox } from '../support/setup.js';
import { ALL_ANSWERS, ASK_ALL } from '../support/six-providers.js';

/** The MCP SDK, with what it imports itself. */
const PACKAGES = ['@modelcontextprotocol/core', '@modelcontextprotocol/server', '@opentelemetry/api', 'zod'];

/** The settings, the declarations of the commands and tools, and the stdio door. */
const OWN =
  /^src\/(main\.ts|server\.ts|atoms\/(settings|shared)\/|atoms\/schema\/subschemas\.ts|organisms\/(cli|mcp)\/)/;

const HEAVY = /^NativeModule (https?|tls|crypto|child_process|internal\/deps\/undici\/undici)$/;

/** Notes, as the process ends, which of Node's modules and which files it loaded, and how it asked for reports. */
const WITNESS = `
  const reports = [];
  const { getReport } = process.report;
  process.report.getReport = () => reports.push({ network: !process.report.excludeNetwork }) && getReport();
  process.on('exit', () => {
    const seen = { builtIns: process.moduleLoadList, files: Object.keys(require.cache), reports };
    require('node:fs').writeFileSync('seen.json', JSON.stringify(seen));
  });`;

/** Has a client do something with a new install, and gives all that the server loaded for it. */
async function loadedFor(use) {
  const { root, cwd, start, write, loopback } = await setupSandbox();
  const dist = installCopy(root);
  const server = await start({ command: [NODE, '--require', write('witness.cjs', WITNESS), join(dist, 'main.js')] });
  await use(server);
  await server.close();
  // Each chunk that ran has left a cache.
  const ran = readdirSync(join(dist, 'cache')).map((name) => name.replace(/\.js\..*/, '.js'));
  const { metafile } = await splitExecutable(join(ROOT, 'dist', 'chunks'));
  const chunks = Object.entries(metafile.outputs).filter(([path]) => ran.includes(basename(path)));
  expect(chunks).toHaveLength(new Set(ran).size);
  const sources = chunks.flatMap(([, { inputs }]) => Object.keys(inputs).filter((path) => inputs[path].bytesInOutput));
  const packages = sources.flatMap((path) => /.*node_modules\/((@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []);
  const { builtIns, files, reports } = JSON.parse(readFileSync(join(cwd, 'seen.json'), 'utf8'));
  return {
    packages: [...new Set(packages)].sort(),
    further: sources.filter((path) => path.startsWith('src/') && !OWN.test(path)),
    heavy: builtIns.filter((name) => HEAVY.test(name)),
    external: files.filter((path) => path.includes('node_modules')),
    requests: loopback.requests,
    reports,
  };
}

test('listing the tools loads no package, engine, store, library, HTTP or tracing code, and sends nothing', async () => {
  const loaded = await loadedFor(({ client }) => client.listTools());
  expect(loaded).toEqual({ packages: [], further: [], heavy: [], external: [], requests: [], reports: [] });
});

test('a call loads the run log but no provider SDK, and looks up no name of an open connection', async () => {
  const loaded = await loadedFor(async ({ call }) => {
    expect((await call('prompt', ASK_ALL)).structuredContent.responses).toEqual(ALL_ANSWERS);
  });
  expect(loaded.packages).toEqual(expect.arrayContaining(PACKAGES));
  expect(loaded.packages.join()).not.toMatch(/openai|anthropic|google|groq|ollama/);
  expect(loaded.heavy.join()).not.toContain('undici');
  expect(loaded.heavy).toContain('NativeModule http');
  expect(loaded.external.join()).toContain('libsql');
  expect(loaded.further).toContain('src/engine/context.ts');
  expect(loaded.further.join()).not.toMatch(/organisms\/(http|web)|atoms\/tracing\/tracer/);
  expect(loaded.reports).not.toContainEqual({ network: true });
});
