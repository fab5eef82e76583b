import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { declareProviders } from '../../atoms/llm-providers/registry.js';
import { isKeyVariable, keyProblem } from '../../atoms/settings/keys.js';
import type { Settings } from '../../atoms/settings/types.js';
import { shellVariables } from './machine.js';
import type { Program } from './program.js';

/** Creates a state folder's `.env` from the package's sample, for its owner alone. It never replaces one. */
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

/** The variables in use here that a client's server will lack, or that only the shell gives it. */
export function variablesMissingFromServer(
  here: Settings,
  server: Settings,
): { inShell: string[]; inFolder: string[] } {
  const seen = variablesInUse(server);
  const missing = variablesInUse(here).filter((name) => !seen.includes(name));
  const shell = shellVariables(here);
  return { inShell: missing.filter((name) => name in shell), inFolder: missing.filter((name) => !(name in shell)) };
}
