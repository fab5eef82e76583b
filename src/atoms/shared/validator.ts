import { JustPromptError } from './errors.js';
import { shorten, splitProviderAndModel, splitSuffix } from './utils.js';

/** What a prefix is checked against. */
interface Named {
  name: string;
  short?: string;
}

/** A provider as lists show it: `openai (o)`. */
export function labelOf({ name, short }: Named): string {
  return short ? `${name} (${short})` : name;
}

/** The provider that a long or short prefix stands for, in any letter case. */
export function findProvider<T extends Named>(providers: readonly T[], prefix: string): T | undefined {
  const wanted = prefix.trim().toLowerCase();
  return providers.find(({ name }) => name === wanted) ?? providers.find(({ short }) => short === wanted);
}

/** The same, with an error that lists the valid prefixes. */
export function requireProvider<T extends Named>(providers: readonly T[], prefix: string, hint = ''): T {
  const found = findProvider(providers, prefix);
  if (found) return found;
  const valid = providers.map(labelOf).join(', ');
  throw new JustPromptError(
    'invalid_input',
    `Unknown provider "${shorten(prefix.trim(), 80)}". Use one of: ${valid}.${hint}`,
  );
}

/** Reads a setting, and names its flag in a refusal, since the fault is not in the request. */
export function withSettingName<T>(flag: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    if (!(cause instanceof JustPromptError)) throw cause;
    throw new JustPromptError(cause.kind, `The setting --${flag} is wrong. ${cause.message}`, { cause });
  }
}

/** One model as the user named it: its provider, unless the name is bare, and the rest with any suffix. */
export interface NamedModel<T> {
  provider?: T;
  name: string;
}

/** Reads one model string that is no chain. */
export function readModelString<T extends Named>(providers: readonly T[], typed: string): NamedModel<T> {
  const name = typed.trim();
  const stem = splitSuffix(name).name;
  const provider = findProvider(providers, name);
  if (provider) return { provider, name: 'auto' };
  if (stem && !stem.includes(':') && !findProvider(providers, stem)) return { name };
  const [prefix, model] = splitProviderAndModel(name);
  // Ollama's names have a colon of their own, often before a size.
  const hint =
    /\d/.test(prefix) || /^(\d|latest$)/.test(model) ? ` For a model of Ollama's, write l:${shorten(name, 80)}.` : '';
  return { provider: requireProvider(providers, prefix, hint), name: model };
}
