import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { declareProviders } from '../../atoms/llm-providers/registry.js';
import { isKeyVariable, keyProblem } from '../../atoms/settings/keys.js';
import type { Settings } from '../../atoms/settings/types.js';
import { shellVariables } from './machine.js';
import type { Program } from './program.js';

/**
 * Creates the state folder's `.env` from the package's sample, readable only by its owner. It never overwrites a file.
 */
export async function createKeyFile(path: string, program: Program): Promise<void> {
  const sample = await readFile(join(dirname(program.main), '..', '.env.sample'), 'utf8').catch(() => '');
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  const text = `# The keys and settings of just-prompt, as NAME=value.\n${sample.replace(/^# Copy this file.*\n/, '')}`;
  await writeFile(path, text, { flag: 'wx', mode: 0o600 });
}

/** The names of the variables that have a usable value and matter to a server: keys, addresses, proxies, settings. */
export function variablesInUse(settings: Settings): string[] {
  const declared = declareProviders(settings).flatMap(({ keyVariables = [], urlVariable }) => [
    ...keyVariables,
    urlVariable,
  ]);
  return Object.entries(settings.variables)
    .filter(([name]) => declared.includes(name) || /^JUST_PROMPT_(?!HOME$)|^HTTPS?_PROXY$/i.test(name))
    .filter(([name, { value }]) => !isKeyVariable(name) || !keyProblem(value))
    .map(([name]) => name);
}

/** Lists the variables that are set here but not in the server's own settings, split by where they are set. */
export function variablesMissingFromServer(
  current: Settings,
  server: Settings,
): { inShell: string[]; inFolder: string[] } {
  const seen = variablesInUse(server);
  const missing = variablesInUse(current).filter((name) => !seen.includes(name));
  const shell = shellVariables(current);
  return { inShell: missing.filter((name) => name in shell), inFolder: missing.filter((name) => !(name in shell)) };
}
