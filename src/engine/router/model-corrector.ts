import type { ProviderHandle } from '../../atoms/llm-providers/provider-handle.js';
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import { shorten } from '../../atoms/shared/utils.js';
import { abortable } from '../../atoms/shared/waiting.js';
import type { Context } from '../context.js';
import { closestNames, unambiguousMatch } from './match-names.js';

const DEFAULT_WEAK_MODEL = 'o:gpt-4o-mini';
/** Some providers list hundreds, which a small model's window can't hold. */
const MAX_CANDIDATES = 150;

/** Sends a text to a model string, and gives the model that answered and its reply. */
export type AskWeakModel = (model: string, text: string) => Promise<{ model: string; text: string }>;

/** The model that corrects names, as the user chose it or by default. */
export function weakModelOf({ settings }: Context): string {
  return settings.weakModel ?? DEFAULT_WEAK_MODEL;
}

/** What the weak model is asked. The user's words go in as JSON, so that they stay words. */
function correctionPrompt(provider: string, name: string, ids: string[]): string {
  const offered = new Set(closestNames(name, ids, MAX_CANDIDATES));
  return [
    `Someone asked ${provider} for the model ${JSON.stringify(shorten(name, 200))}, which is not one of its ids. These are:`,
    ids.filter((id) => offered.has(id)).join('\n'),
    'Reply with the one id that they most likely meant, exactly as listed, and nothing else. If none fits, reply NONE.',
  ].join('\n\n');
}

/** The listed name that a reply is, but for quotes, a bullet or a full stop. */
function parseCorrection(reply: string, provider: string, ids: string[]): string | undefined {
  const word = shorten(reply.trim(), 500).replace(/^[-*\s`"']+|[*\s`"'.]+$/g, '');
  return ids.find((id) => id === word || `${provider}:${id}` === word);
}

/** The listed name that the user meant: the name itself, an evident match, or the weak model's choice. */
export async function correctModelName(
  context: Context,
  provider: ProviderHandle,
  name: string,
  ask: AskWeakModel,
  signal?: AbortSignal,
): Promise<string> {
  const { log, settings } = context;
  // A model may have been added since the list was cached, on one's own server above all.
  const ids = (await abortable(provider.models(provider.declaration.selfHosted), signal)).map(({ id }) => id);
  if (ids.includes(name)) return name;
  let why = 'Correction is off.';
  if (settings.correct && ids.length > 0) {
    const match = unambiguousMatch(name, ids);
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
  const closest = `${why} The closest are ${closestNames(name, ids).join(', ')}.`;
  throw new JustPromptError('unknown_model', ids.length > 0 ? closest : `${provider.name} lists no model at all.`);
}
