import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import {
  ENGINE_VERSION,
  engineFolder,
  isEngineInstalled,
} from '../../../../src/atoms/llm-providers/local/readiness.js';
import { serve } from '../../../support/http.js';
import { setupSandbox } from '../../../support/setup.js';

const WORKING = `export const getLlama = async () => ({ dispose() {} });
export const getLlamaGpuTypes = async () => ['vulkan', false];`;

/**
 * A sandbox whose npm has a loopback registry, where every package is a stand-in with the given source. The real
 * engine is installed by the same command in scripts/fetch-test-models.mjs.
 */
async function setupRegistry() {
  const registry: { source?: string } = { source: WORKING };
  const { url } = await serve((request, response) => {
    if (!registry.source) return response.writeHead(404).end('{}');
    const [name, tarball] = decodeURIComponent(request.url.slice(1)).split('/-/');
    const manifest = { name, version: ENGINE_VERSION, type: 'module', main: 'dist/index.js' };
    if (!tarball) {
      const versions = { [ENGINE_VERSION]: { ...manifest, dist: { tarball: `${url}/${name}/-/package.tgz` } } };
      return response.setHeader('cache-control', 'no-store').end(JSON.stringify({ name, versions }));
    }
    // An install script would fail, were it run.
    sandbox.write('package/package.json', JSON.stringify({ ...manifest, scripts: { postinstall: 'exit 1' } }));
    sandbox.write('package/dist/index.js', registry.source);
    response.setHeader('cache-control', 'no-store').end(execFileSync('tar', ['-cz', 'package'], { cwd: sandbox.cwd }));
  });
  const sandbox = await setupSandbox({ env: { npm_config_registry: url, npm_config_update_notifier: 'false' } });
  const folder = engineFolder(sandbox.stateDir);
  return {
    registry,
    install: (...flags: string[]) => sandbox.cli(['local', 'install', ...flags]),
    isInstalled: () => isEngineInstalled(sandbox.stateDir),
    binaries: () => readdirSync(join(folder, 'node_modules', '@node-llama-cpp')),
    folders: () => readdirSync(dirname(folder)),
  };
}

test('two installs at once leave one engine, and a later one asks npm for nothing', async () => {
  const { install, isInstalled, binaries, folders, registry } = await setupRegistry();
  const done = { code: 0, stdout: '', stderr: expect.stringContaining('Next, run `just-prompt local pull`') };
  expect(await Promise.all([install('--cpu'), install('--cpu')])).toEqual([done, done]);
  expect([isInstalled(), binaries().length, folders().length]).toEqual([true, 1, 1]);
  registry.source = undefined;
  expect(await install()).toEqual(done);
});

test.runIf(process.arch === 'x64' && process.platform !== 'darwin')('a GPU with a driver gets its binary', async () => {
  const { install, binaries } = await setupRegistry();
  expect((await install()).code).toBe(0);
  expect(binaries()).toEqual([expect.stringMatching(/x64$/), expect.stringMatching(/x64-vulkan$/)]);
});

test("an engine that doesn't run here is not installed, and the message says why", async () => {
  const { install, folders, registry } = await setupRegistry();
  registry.source = WORKING.replace('({ dispose() {} })', '{ throw new Error("no such glibc") }');
  expect(await install()).toMatchObject({ code: 1, stderr: expect.stringMatching(/use Ollama[\s\S]*no such glibc/) });
  expect(folders()).toEqual([]);
});

test('a forced install that fails leaves the old engine in place', async () => {
  const { install, isInstalled, folders, registry } = await setupRegistry();
  await install('--cpu');
  registry.source = undefined;
  expect(await install('--force')).toMatchObject({ code: 1, stderr: expect.stringContaining('reaches its registry') });
  expect([isInstalled(), folders().length]).toEqual([true, 1]);
});
