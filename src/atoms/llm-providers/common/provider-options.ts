import { isObject } from '../../schema/subschemas.js';

type Fields = Record<string, unknown>;

/** Lists that a request may have already, and that would lose the function's own tools or reasoning if replaced. */
const EXTENDED_LISTS = ['tools', 'include'];

/** Merges objects at every depth. Any other value in `added` replaces the one in `base`. */
export function mergeFields(base: Fields, added: Fields): Fields {
  const merged = new Map(Object.entries(base));
  for (const [name, value] of Object.entries(added)) {
    const before = merged.get(name);
    if (value !== undefined) merged.set(name, isObject(before) && isObject(value) ? mergeFields(before, value) : value);
  }
  return Object.fromEntries(merged);
}

/** Adds the user's fields to a finished request body, so that no fallback can drop them. */
export function withProviderOptions(built: object, options: Fields): Fields {
  const body = built as Fields;
  const merged = mergeFields(body, options);
  for (const name of EXTENDED_LISTS) {
    const [own, added] = [body[name], options[name]];
    if (Array.isArray(own) && Array.isArray(added)) merged[name] = [...new Set([...own, ...added])];
  }
  return merged;
}
