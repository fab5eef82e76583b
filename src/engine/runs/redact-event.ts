import type { Redactor } from '../../atoms/settings/redact.js';
import type { StoredBody } from '../../atoms/shared/events.js';
import { compact } from '../../atoms/shared/utils.js';

/** A copy of a JSON value with every text passed through `hide`, and without undefined fields. */
function redactDeep(value: unknown, redactText: (text: string) => string): unknown {
  if (typeof value === 'string') return redactText(value);
  if (Array.isArray(value)) return value.map((each) => redactDeep(each, redactText));
  if (typeof value !== 'object' || value === null) return value;
  const copy = compact(value) as Record<string, unknown>;
  for (const name of Object.keys(copy)) copy[name] = redactDeep(copy[name], redactText);
  return copy;
}

/** An event without secrets. Results, traces and the log are all made of events, so this covers them all. */
export function redactEvent(body: StoredBody, redact: Redactor): StoredBody {
  const clean = redactDeep(body, redact.content) as StoredBody;
  if ('cause' in clean && clean.cause) clean.cause.message = redact.message(clean.cause.message);
  if (clean.type === 'note') clean.text = redact.message(clean.text);
  return clean;
}
