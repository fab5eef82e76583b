import { createHash } from 'node:crypto';
import type { Fallback } from '../../atoms/llm-providers/common/refusals.js';
import type { ProviderHandle } from '../../atoms/llm-providers/provider-handle.js';
import type { Question } from '../../atoms/shared/data-types.js';
import type { Target } from './resolve-model.js';

/** A refusal may be a stray one, or end when an account is verified, so the full request is tried again after this. */
const REFUSAL_TTL_MS = 10 * 60_000;
const MAX_REFUSALS_PER_PROVIDER = 256;

interface Entry {
  model: string;
  /** Undefined if the fallback holds whatever the settings are. */
  settings?: string;
  fallback: Fallback;
  expiresAt: number;
}

/** A handle has one address and one key, so what it has learned never reaches another. */
const memory = new WeakMap<ProviderHandle, Entry[]>();

/** Identifies all the settings together, because a model may refuse one only in combination with another. */
function settingsKey(target: Target, { messages: _, system: __, ...settings }: Question): string {
  return createHash('sha256')
    .update(JSON.stringify([target.reasoning, settings]))
    .digest('base64');
}

function entriesOf(provider: ProviderHandle): Entry[] {
  return memory.get(provider)?.filter(({ expiresAt }) => expiresAt > Date.now()) ?? [];
}

/** Returns the fallbacks that this model recently needed for a question like this one, oldest first. */
export function recallFallbacks(target: Target, question: Question): Fallback[] {
  const entries = entriesOf(target.provider).filter(({ model }) => model === target.model);
  const key = entries.some(({ settings }) => settings) ? settingsKey(target, question) : undefined;
  return entries.filter(({ settings }) => !settings || settings === key).map(({ fallback }) => fallback);
}

/** Remembers the fallbacks with which a model has just answered. */
export function rememberFallbacks(target: Target, question: Question, fallbacks: Fallback[]): void {
  const { provider, model } = target;
  let entries = entriesOf(provider);
  for (const fallback of fallbacks) {
    const settings = fallback.scope === 'settings' ? settingsKey(target, question) : undefined;
    const isSame = (entry: Entry) =>
      entry.model === model && entry.settings === settings && entry.fallback.note === fallback.note;
    entries = entries.filter((entry) => !isSame(entry));
    entries.push({ model, settings, fallback, expiresAt: Date.now() + REFUSAL_TTL_MS });
  }
  memory.set(provider, entries.slice(-MAX_REFUSALS_PER_PROVIDER));
}
