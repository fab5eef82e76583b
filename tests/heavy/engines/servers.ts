import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, vi } from 'vitest';
import { listen } from '../../support/loopback.js';
import { needs } from '../../support/needs.js';
import { modelPath, SMOL } from '../../support/real-models.js';

/** The name under which both engines serve the small model. */
export const MODEL = 'smollm2';

/** The context window that both engines are given, in tokens. It is small so that it fills quickly. */
export const WINDOW = 256;

/** The model's own chat template has no place for tools, so each engine gets one that has. */
const template = (name: string) => join(import.meta.dirname, 'templates', name);

async function freeAddress(): Promise<URL> {
  const reserved = createServer();
  const url = await listen(reserved);
  await once(reserved.close(), 'close');
  return new URL(url);
}

/**
 * Gives a `test` that needs an engine, and `url()`, which starts the engine on first use. The engine has an empty home
 * of its own, and runs until the file's tests have ended.
 */
function defineEngine(variable: string, start: (engine) => Promise<void>) {
  const program = process.env[variable] ?? '';
  const cleanups: (() => unknown)[] = [];
  let started: Promise<string> | undefined;
  afterAll(async () => {
    for (const cleanup of cleanups.reverse()) await cleanup();
  });

  async function startOnce() {
    const home = mkdtempSync(join(tmpdir(), 'just-prompt-engine-'));
    cleanups.push(() => rmSync(home, { recursive: true, force: true }));
    const address = await freeAddress();
    async function serve(args: string[], env = {}) {
      const child = spawn(program, args, { cwd: home, env: { HOME: home, ...env } });
      const exited = once(child, 'exit');
      // On SIGTERM an engine also stops the process that runs its model.
      cleanups.push(() => child.kill() && exited);
      let log = '';
      for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (log += chunk));
      const listening = vi.waitFor(() => fetch(`${address.origin}/v1/models`), { timeout: 60_000, interval: 100 });
      await Promise.race([listening, exited]);
      if (child.exitCode !== null || child.signalCode) throw new Error(`${program} ended:\n${log}`);
    }
    await start({ program, home, address, serve });
    return address.origin;
  }

  return {
    test: needs(
      existsSync(program) && existsSync(modelPath(SMOL)),
      `set ${variable} as .ci/engines.sh does, and run \`node scripts/fetch-test-models.mjs\``,
    ),
    url: () => (started ??= startOnce()),
  };
}

/** A real Ollama, with the small model imported. */
export const useOllama = () =>
  defineEngine('JUST_PROMPT_TEST_OLLAMA', async ({ program, home, address, serve }) => {
    const env = { HOME: home, OLLAMA_HOST: address.host, OLLAMA_NO_CLOUD: '1' };
    await serve(['serve'], env);
    const modelfile = [
      `FROM "${modelPath(SMOL)}"`,
      `TEMPLATE """${readFileSync(template('ollama.gotmpl'), 'utf8')}"""`,
      `PARAMETER num_ctx ${WINDOW}`,
      // Threads that wait for each other are very slow on a busy machine.
      'PARAMETER num_thread 1',
    ];
    writeFileSync(join(home, 'Modelfile'), modelfile.join('\n'));
    await promisify(execFile)(program, ['create', MODEL], { cwd: home, env });
  });

/** A real llama-server. It serves a folder, since with one model it answers to any name. */
export const useLlamaServer = () =>
  defineEngine('JUST_PROMPT_TEST_LLAMA_SERVER', async ({ home, address, serve }) => {
    symlinkSync(modelPath(SMOL), join(home, `${MODEL}.gguf`));
    await serve([
      ...['--host', address.hostname, '--port', address.port, '--models-dir', home, '--offline'],
      ...['--ctx-size', String(WINDOW), '--parallel', '1', '--threads', '1'],
      ...['--chat-template-file', template('llama-server.jinja')],
    ]);
  });
