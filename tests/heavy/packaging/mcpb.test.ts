import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, vi } from 'vitest';
import { run } from '../../support/cli.js';
import { NODE, ROOT } from '../../support/paths.js';
import { setupSandbox } from '../../support/setup.js';
import { ALL_ANSWERS, ASK_ALL } from '../../support/six-providers.js';
import { needsTools, toolPath } from '../../support/tools.js';

vi.setConfig({ testTimeout: 600_000 });

needsTools('mcpb', 'libsql-desktops')('the desktop bundle asks for the keys, and answers once unpacked', async () => {
  const sandbox = await setupSandbox();
  const folder = join(sandbox.root, 'Claude Extensions');
  for (const args of [
    [join(ROOT, 'scripts/mcpb.mjs')],
    [toolPath('mcpb'), 'unpack', 'just-prompt.mcpb', folder],
    [toolPath('mcpb'), 'validate', join(folder, 'manifest.json')],
  ]) {
    const { code, stdout, stderr } = await run(process.execPath, args, sandbox);
    expect(code, stdout + stderr).toBe(0);
  }
  for (const target of ['darwin-arm64', 'darwin-x64', 'win32-x64-msvc', 'linux-x64-gnu']) {
    expect(existsSync(join(folder, 'node_modules/@libsql', target, 'index.node')), target).toBe(true);
  }
  const manifest = JSON.parse(readFileSync(join(folder, 'manifest.json'), 'utf8'));
  const keys = Object.entries(sandbox.loopback.env).filter(([name]) => name.endsWith('_API_KEY'));
  for (const [name] of keys) expect(manifest.user_config[name.toLowerCase()].sensitive).toBe(true);

  const { getMcpConfigForManifest } = await import(
    new URL('../shared/config.js', pathToFileURL(toolPath('mcpb'))).href
  );
  /** Starts the server as the client does, from the manifest and the user's answers. */
  async function startWith(answers) {
    const userConfig = { ollama_host: sandbox.loopback.url, ...answers };
    const { args, env } = await getMcpConfigForManifest({ manifest, extensionPath: folder, userConfig });
    return sandbox.start({ command: [NODE, ...args], env, cwd: '/' });
  }
  const first = await startWith(Object.fromEntries(keys.map(([name, key]) => [name.toLowerCase(), key])));
  const { responses, run_id } = (await first.call('prompt', ASK_ALL)).structuredContent;
  expect(responses).toEqual(ALL_ANSWERS);
  await first.close();

  const keyless = await startWith({});
  expect((await keyless.call('list_providers')).structuredContent.ready).toEqual(['ollama']);
  expect((await keyless.call('get_run', { run_id })).structuredContent.responses).toEqual(ALL_ANSWERS);
});
