import { EFFORTS, type Question, type Reasoning } from './data-types.js';
import { JustPromptError } from './errors.js';

/**
 * Splits `provider:model` at the first colon. Both parts are trimmed, and the provider is converted to lower case.
 *
 * @example
 * ```ts
 * splitProviderAndModel('ollama:llama3.2:3b'); // ['ollama', 'llama3.2:3b']
 * ```
 */
export function splitProviderAndModel(modelString: string): [provider: string, model: string] {
  const colon = modelString.indexOf(':');
  const provider = modelString.slice(0, Math.max(colon, 0)).trim().toLowerCase();
  const model = modelString.slice(colon + 1).trim();
  if (provider && model) return [provider, model];
  throw new JustPromptError(
    'invalid_input',
    `"${shorten(modelString, 80)}" is not a model string: write provider:model, or provider:auto for its default model.`,
  );
}

/** Bedrock's ids end in a version that looks like a budget, as in `us.anthropic.claude-v2:1`. */
export const VERSIONED_ID = /^([^:]*\b[a-z]{2}[a-z\d]*\.[a-z][^:]*-v?\d+|[^:]*-v1):\d$/i;

/**
 * Splits a trailing effort or budget, such as `:high` or `:4k`, from a model name. The ending may really be part of the
 * name, which only the provider's model list can show.
 */
export function splitSuffix(name: string): { name: string; reasoning?: Reasoning } {
  const colon = name.lastIndexOf(':');
  const stem = name.slice(0, Math.max(colon, 0)).trim();
  const suffix = name
    .slice(colon + 1)
    .trim()
    .toLowerCase();
  if (!stem || VERSIONED_ID.test(name.split(':').slice(-2).join(':'))) return { name };
  const effort = EFFORTS.find((each) => each === suffix);
  if (effort) return { name: stem, reasoning: { effort } };
  const [, digits, thousands] = /^(\d{1,7})(k?)$/.exec(suffix) ?? [];
  if (!digits) return { name };
  const number = Number(digits);
  return { name: stem, reasoning: { budget: thousands || number < 100 ? number * 1024 : number } };
}

/** Whether the model may call a tool in its reply to a question. */
export function offersTools({ tools, toolChoice }: Question): boolean {
  return Boolean(tools?.length) && toolChoice !== 'none';
}

/** Returns the first `length` UTF-16 code units of a text at most, without splitting a surrogate pair. */
export function head(text: string, length: number): string {
  const last = text.charCodeAt(length - 1);
  return text.slice(0, Math.max(0, last >= 0xd800 && last < 0xdc00 && length < text.length ? length - 1 : length));
}

/** Truncates a text to a length, and ends it with an ellipsis if it was cut. */
export function shorten(text: string, length: number): string {
  return text.length <= length ? text : `${head(text, length - 1)}…`;
}

/** Escapes text for use inside an XML element. */
export function escapeXml(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}

/** Decodes percent escapes. Text with an invalid escape is assumed not to be encoded, and is returned unchanged. */
export function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Returns a copy of an object without its undefined fields. */
export function compact<T extends object>(object: T): T {
  const copy = {} as T;
  // This runs for every event and result, and a loop is several times faster than `Object.fromEntries`.
  for (const name of Object.keys(object) as (keyof T)[]) {
    const value = object[name];
    if (value === undefined) continue;
    if (name !== '__proto__') copy[name] = value;
    else Object.defineProperty(copy, name, { value, enumerable: true, writable: true, configurable: true });
  }
  return copy;
}
