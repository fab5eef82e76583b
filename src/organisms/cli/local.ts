import { installEngine } from '../../atoms/llm-providers/local/install.js';
import { listModelFiles } from '../../atoms/llm-providers/local/model-files.js';
import { DEFAULT_SOURCE, pullModel } from '../../atoms/llm-providers/local/pull.js';
import { whatIsMissing } from '../../atoms/llm-providers/local/readiness.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { plainText } from '../../atoms/shared/plain-text.js';
import { createProgress, formatSize } from './local-progress.js';
import type { Invocation } from './types.js';

/** Runs `just-prompt local`. */
export async function run(invocation: Invocation): Promise<number> {
  const [action = 'list', ...rest] = invocation.positionals;
  // Ctrl-C aborts the work as an error would, so that partial files are cleaned up.
  const stop = new AbortController();
  process.once('SIGINT', () => stop.abort());

  if (action === 'list' && rest.length === 0) await list(invocation);
  else if (action === 'install' && rest.length === 0) await install(invocation, stop.signal);
  else if (action === 'pull' && rest.length <= 1) await pull(rest[0] ?? DEFAULT_SOURCE, invocation, stop.signal);
  else
    throw new JustPromptError(
      'invalid_input',
      'local takes install, pull [MODEL] or list. See just-prompt local --help.',
    );

  const missing = await whatIsMissing(invocation.settings);
  if (missing) say(`Next, ${missing}.`);
  return 0;
}

function say(line: string): void {
  process.stderr.write(`${plainText(line)}\n`);
}

async function install({ settings, flags }: Invocation, signal: AbortSignal): Promise<void> {
  const options = { force: flags.force === true, cpuOnly: flags.cpu === true, signal, report: say };
  say(`The local engine is installed in ${await installEngine(settings.home, options)}`);
}

/** Downloads a model, and prints its model string. */
async function pull(source: string, { settings, flags }: Invocation, signal: AbortSignal): Promise<void> {
  if (source === DEFAULT_SOURCE) say(`Pulling ${source}`);
  const progress = createProgress(process.stderr);
  const options = { force: flags.force === true, signal, onProgress: progress.show };
  const name = await pullModel(source, settings, options).finally(progress.end);
  process.stdout.write(`local:${plainText(name)}\n`);
}

async function list({ settings, flags }: Invocation): Promise<void> {
  const models = await listModelFiles(settings.modelsDir);
  if (flags.json) {
    const rows = models.map(({ name, path, bytes }) => ({ model: `local:${name}`, path, bytes }));
    process.stdout.write(`${JSON.stringify({ models: rows }, null, 2)}\n`);
    return;
  }
  const width = Math.max(...models.map(({ name }) => name.length));
  for (const { name, bytes } of models)
    process.stdout.write(`local:${plainText(name).padEnd(width)}  ${formatSize(bytes)}\n`);
}
