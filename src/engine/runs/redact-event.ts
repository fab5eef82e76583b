import type { Redactor } from '../../atoms/settings/redact.js';
import type { StoredBody } from '../../atoms/shared/events.js';
import { compact } from '../../atoms/shared/utils.js';

/** Copies a JSON value, applying `redactText` to every string and dropping undefined fields. */
function redactDeep(value: unknown, redactText: (text: string) => string): unknown {
  if (typeof value === 'string') return redactText(value);
  if (Array.isArray(value)) return value.map((each) => redactDeep(each, redactText));
  if (typeof value !== 'object' || value === null) return value;
  const copy = compact(value) as Record<string, unknown>;
  for (const name of Object.keys(copy)) copy[name] = redactDeep(copy[name], redactText);
  return copy;
}

/**
 * Removes secrets from an event. Results, traces and the run log are all built from events, so this protects all of
 * them.
 */
export function redactEvent(body: StoredBody, redact: Redactor): StoredBody {
  const clean = redactDeep(body, redact.content) as StoredBody;
  if ('cause' in clean && clean.cause) clean.cause.message = redact.message(clean.cause.message);
  if (clean.type === 'note') clean.text = redact.message(clean.text);
  return clean;
}
