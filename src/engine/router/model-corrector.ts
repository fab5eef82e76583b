import type { ProviderHandle } from '../../atoms/llm-providers/provider-handle.js';
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import { shorten } from '../../atoms/shared/utils.js';
import { abortable } from '../../atoms/shared/waiting.js';
import type { Context } from '../context.js';
import { closestNames, looseMatch, unambiguousMatch } from './match-names.js';

const DEFAULT_WEAK_MODEL = 'o:gpt-4o-mini';
/** Some providers list hundreds of models, which would not fit a small model's context window. */
const MAX_CANDIDATES = 150;

/** Sends a prompt to a model string, and returns the model that answered and its reply. */
export type AskWeakModel = (model: string, text: string) => Promise<{ model: string; text: string }>;

/** Returns the model that is used to correct misspelt model names. */
export function weakModelOf({ settings }: Context): string {
  return settings.weakModel ?? DEFAULT_WEAK_MODEL;
}

/** The user's input is JSON-quoted, so that the weak model reads it as data and not as instructions. */
function correctionPrompt(provider: string, name: string, ids: string[]): string {
  const offered = new Set(closestNames(name, ids, MAX_CANDIDATES));
  return [
    `Someone asked ${provider} for the model ${JSON.stringify(shorten(name, 200))}, which is not one of its ids. These are:`,
    ids.filter((id) => offered.has(id)).join('\n'),
    'Reply with the one id that they most likely meant, exactly as listed, and nothing else. If none fits, reply NONE.',
  ].join('\n\n');
}

/** Finds the listed id in the weak model's reply, ignoring quotes, a bullet or a full stop around it. */
function parseCorrection(reply: string, provider: string, ids: string[]): string | undefined {
  const word = shorten(reply.trim(), 500).replace(/^[-*\s`"']+|[*\s`"'.]+$/g, '');
  return ids.find((id) => id === word || `${provider}:${id}` === word);
}

/** Returns the listed id that the user meant: the name itself, an unambiguous match, or the weak model's choice. */
export async function correctModelName(
  context: Context,
  provider: ProviderHandle,
  name: string,
  ask: AskWeakModel,
  signal?: AbortSignal,
): Promise<string> {
  const { log, settings } = context;
  // A self-hosted provider's list is fetched again, because a model has often been added since it was cached.
  const listed = (await abortable(provider.models(provider.declaration.selfHosted), signal)).map(({ id }) => id);
  if (listed.includes(name)) return name;
  // A name that was meant for the user's own hardware is never corrected to a model that runs elsewhere.
  const ids = provider.forwards(name) ? listed : listed.filter((id) => !provider.forwards(id));
  let why = 'Correction is off.';
  if (settings.correct && ids.length > 0) {
    const match = unambiguousMatch(name, ids) ?? looseMatch(name, ids);
    if (match) {
      log.info(`input: ${provider.name}:${name}, corrected_model: ${match}`);
      return match;
    }
    try {
      const reply = await ask(`${weakModelOf(context)}|auto`, correctionPrompt(provider.name, name, ids));
      const chosen = parseCorrection(reply.text, provider.name, ids);
      const outcome = `corrected_model: ${chosen ?? 'none'}`;
      log.info(`weak_provider_and_model: ${reply.model}, input: ${provider.name}:${name}, ${outcome}`);
      if (chosen) return chosen;
      why = 'No listed model fits.';
    } catch (error) {
      if (signal?.aborted) throw error;
      log.warning(`The weak model failed: ${messageOf(error)}`);
      why = 'No weak model could correct the name.';
    }
  }
  const closest = `${why} The closest are ${closestNames(name, listed).join(', ')}.`;
  throw new JustPromptError('unknown_model', listed.length > 0 ? closest : `${provider.name} lists no model at all.`);
}
