import { JustPromptError } from './errors.js';
import { shorten, splitProviderAndModel, splitSuffix, VERSIONED_ID } from './utils.js';

/** The names of a provider that a prefix can match. */
interface Named {
  name: string;
  short?: string;
}

/**
 * What else people and other tools call a provider, in lower case and without punctuation. `grok` is left out, because
 * it is as often a misspelling of `groq`.
 */
const SYNONYMS = new Map(
  Object.entries({
    gpt: 'openai',
    chatgpt: 'openai',
    claude: 'anthropic',
    google: 'gemini',
    googleai: 'gemini',
    googlegenai: 'gemini',
    mistralai: 'mistral',
    togetherai: 'together',
    azureopenai: 'azure',
    ollamachat: 'ollama',
  }),
);

/** Formats a provider for lists, as in `openai (o)`. */
export function labelOf({ name, short }: Named): string {
  return short ? `${name} (${short})` : name;
}

/** Finds a provider by its full or short name, ignoring case. */
function findByOwnName<T extends Named>(providers: readonly T[], prefix: string): T | undefined {
  const wanted = prefix.trim().toLowerCase();
  return providers.find(({ name }) => name === wanted) ?? providers.find(({ short }) => short === wanted);
}

/** Finds a provider by its own names, or else by a synonym such as `google` or a spelling such as `lm-studio`. */
export function findProvider<T extends Named>(providers: readonly T[], prefix: string): T | undefined {
  const own = findByOwnName(providers, prefix);
  if (own) return own;
  const letters = prefix.toLowerCase().replace(/[\s._-]/g, '');
  return providers.find(({ name }) => name === (SYNONYMS.get(letters) ?? letters));
}

/** Like `findProvider`, but throws an error that lists the valid prefixes if there is no match. */
export function requireProvider<T extends Named>(providers: readonly T[], prefix: string, hint = ''): T {
  const found = findProvider(providers, prefix);
  if (found) return found;
  const valid = providers.map(labelOf).join(', ');
  throw new JustPromptError(
    'invalid_input',
    `Unknown provider "${shorten(prefix.trim(), 80)}". Use one of: ${valid}.${hint}`,
  );
}

/**
 * Runs `read`, and adds the flag's name to any error, so that the user knows that a setting is wrong and not the
 * request.
 */
export function withSettingName<T>(flag: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    if (!(cause instanceof JustPromptError)) throw cause;
    throw new JustPromptError(cause.kind, `The setting --${flag} is wrong. ${cause.message}`, { cause });
  }
}

/**
 * A parsed model string. `provider` is undefined if there was no prefix, and `name` still includes any reasoning
 * suffix.
 */
export interface NamedModel<T> {
  provider?: T;
  name: string;
  /** Tells the user how a prefix that is not the provider's own name was read. */
  note?: string;
}

/** Parses a single model string, which must not be a fallback chain. */
export function readModelString<T extends Named>(providers: readonly T[], typed: string): NamedModel<T> {
  const name = typed.trim();
  const { name: stem, reasoning } = splitSuffix(name);
  const named = findByOwnName(providers, reasoning && 'effort' in reasoning ? stem : name);
  if (named) return { provider: named, name: `auto${name.slice(stem.length)}` };
  const isVersioned = VERSIONED_ID.test(stem);
  if (stem && (!stem.includes(':') || isVersioned) && !findByOwnName(providers, stem)) return { name };
  const [prefix, model] = splitProviderAndModel(name);
  // Ollama's model names contain a colon, often before a size, so the user may have left out the provider prefix.
  const hint =
    /\d/.test(prefix) || /^(\d|latest$)/.test(model) ? ` For a model of Ollama's, write l:${shorten(name, 80)}.` : '';
  const provider = requireProvider(providers, prefix, hint);
  if (findByOwnName(providers, prefix)) return { provider, name: model };
  return { provider, name: model, note: `"${prefix}:" was read as "${provider.name}:".` };
}
