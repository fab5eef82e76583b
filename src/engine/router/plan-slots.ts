import { join } from 'node:path';
import {
  type ProviderHandle,
  readyProviders,
  whereToSetKeys,
  withoutAgents,
} from '../../atoms/llm-providers/provider-handle.js';
import { ALIAS_PREFIX, SETTINGS } from '../../atoms/settings/declarations.js';
import { JustPromptError, toFailure } from '../../atoms/shared/errors.js';
import { LIMITS } from '../../atoms/shared/limits.js';
import { splitSuffix } from '../../atoms/shared/utils.js';
import { type NamedModel, readModelString, requireProvider, withSettingName } from '../../atoms/shared/validator.js';
import { waitAtMost } from '../../atoms/shared/waiting.js';
import type { Context } from '../context.js';
import { modelIdentity } from './match-names.js';
import type { Medium, Tier } from './pick-model.js';
import { defaultModelOf, listsBest, pickUntaken } from './resolve-model.js';

const LIST_TIMEOUT_MS = 5000;

/** One model that may fill a slot. */
export type Candidate = NamedModel<ProviderHandle>;

/** One position in a run's results, and the models that may fill it. */
export interface SlotPlan {
  typed: string;
  chain: Candidate[];
  /** What the result must say about where the choice of models came from. */
  notes?: string[];
  /** Finds more candidates by probing local servers. It is called only when no model of `chain` is usable. */
  loadMore?: () => Promise<Candidate[]>;
}

/**
 * Returns the providers that `auto` and `all` may use. A misspelt `--exclude` throws, because ignoring it would send
 * the prompt to a provider that the user meant to exclude.
 */
function eligibleProviders({ providers, settings }: Context, medium?: Medium): ProviderHandle[] {
  const excluded = withSettingName('exclude', () => settings.exclude.map((name) => requireProvider(providers, name)));
  const supporting = medium ? providers.filter(({ declaration }) => declaration.media?.includes(medium)) : providers;
  return withoutAgents(supporting).filter((provider) => !excluded.includes(provider));
}

/** Names the agent programs that are installed, and says how to use them. It is empty if there is none. */
async function agentAdvice({ providers, settings }: Context): Promise<string> {
  const agents = providers.filter(({ declaration, unset }) => declaration.agent && !unset);
  const found = await Promise.all(agents.map(async (agent) => ({ name: agent.name, problem: await agent.problem() })));
  const ready = found.flatMap(({ name, problem }) => (problem ? [] : name));
  const others = found.flatMap(({ name, problem }) =>
    problem?.startsWith('installed') ? ` ${name} is ${problem}.` : [],
  );
  const usable =
    ready.length > 0 ? ready : found.flatMap(({ name, problem }) => (problem?.startsWith('installed') ? name : []));
  if (usable.length === 0) return '';
  const models = usable.map((name) => `${name}:auto`);
  const signedIn =
    ready.length > 0 ? ` ${ready.join(' and ')} ${ready.length > 1 ? 'are' : 'is'} installed and signed in.` : '';
  const setting = `${SETTINGS.defaultModels.variable}=${models.join(',')}`;
  return `${signedIn}${others.join('')} A subscription needs no key, but is used only when named: ask for ${models.join(' or ')}, or make that the default with ${setting} in ${join(settings.home, '.env')}.`;
}

/** Creates the error for when no provider is ready. */
async function noProviderError(context: Context, medium?: Medium): Promise<JustPromptError> {
  const { providers, settings } = context;
  const keyProblems = providers.flatMap(({ key }) =>
    key.key === undefined && key.problem ? [` ${key.problem}.`] : [],
  );
  const excluded = settings.exclude.length > 0 ? ` --exclude leaves out ${settings.exclude.join(', ')}.` : '';
  if (medium) {
    const keys = eligibleProviders(context, medium).flatMap(({ declaration }) => declaration.keyVariables?.[0] ?? []);
    const step = `Set one of ${keys.join(', ')} in the environment or in ${join(settings.home, '.env')}.`;
    return new JustPromptError(
      'not_ready',
      `No ready provider has ${medium} models. ${step}${keyProblems.join('')}${excluded}`,
    );
  }
  return new JustPromptError(
    'not_ready',
    `No provider is ready.${await agentAdvice(context)} Set a key such as OPENAI_API_KEY, ANTHROPIC_API_KEY or GEMINI_API_KEY ${whereToSetKeys(context)}, and start just-prompt again; or start Ollama; or, for a model that needs no key, run \`just-prompt local install\` and \`just-prompt local pull\`.${keyProblems.join('')}${excluded}`,
  );
}

/** Returns a model string without its reasoning suffix, in lower case. */
function wordOf(typed: string): string {
  return splitSuffix(typed.trim()).name.toLowerCase();
}

/** Returns a model string's reasoning suffix, such as `:high`, or an empty string. */
function suffixOf(typed: string): string {
  const text = typed.trim();
  return text.slice(splitSuffix(text).name.length);
}

function isBest(typed: string): boolean {
  return wordOf(typed) === 'best';
}

/** Expands an alias recursively into model strings. Any other string is returned unchanged. */
function expandAlias(context: Context, typed: string, seen: string[] = []): string[] {
  const { aliases } = context.settings;
  if (typed.length > LIMITS.modelStringLength) {
    const message = `A model string has ${LIMITS.modelStringLength} characters at most, and one has ${typed.length}: give provider:model.`;
    throw new JustPromptError('limit', message);
  }
  const name = typed.trim().toLowerCase().replaceAll('-', '_');
  const known = [typed.trim().toLowerCase(), name].find((each) => Object.hasOwn(aliases, each));
  if (!known) return [typed];
  if (seen.includes(known)) {
    const variable = `JUST_PROMPT_ALIAS_${known.toUpperCase()}`;
    throw new JustPromptError('invalid_input', `The alias "${known}" leads back to itself: mend ${variable}.`);
  }
  return (aliases[known] ?? []).flatMap((each) => expandAlias(context, each, [...seen, known]));
}

/** Splits a fallback chain such as `a|b` into model strings, expanding any aliases. */
function linksOf(context: Context, typed: string, depth = 0): string[] {
  if (!typed.includes('|')) return [typed];
  if (depth > 8) throw new JustPromptError('invalid_input', `An alias in "${typed}" leads back to itself: mend it.`);
  const links = typed.split('|').flatMap((link) => expandAlias(context, link));
  return links.flatMap((link) => linksOf(context, link, depth + 1));
}

/** Whether a link of a chain is `auto` or `all`, which match any ready provider. */
function isWildcard(link: string): boolean {
  return ['auto', 'all'].includes(wordOf(link));
}

/** Parses model strings into the specific models that they name, skipping wildcards. Throws if one is invalid. */
function candidatesOf(context: Context, models: string[]): Candidate[] {
  return models
    .flatMap((each) => expandAlias(context, each))
    .flatMap((each) => linksOf(context, each))
    .filter((link) => !isWildcard(link))
    .map((link) => readModelString(context.providers, link));
}

/** Returns the candidates from `--default-models`. */
function defaultCandidates(context: Context): Candidate[] {
  return withSettingName('default-models', () => candidatesOf(context, context.settings.defaultModels));
}

/** Returns the notes about the aliases and default models behind these strings that the working folder replaced. */
function notesOn({ settings: { notes = {} } }: Context, models: readonly string[], usesDefaults = false): string[] {
  const links = models.flatMap((typed) => typed.split('|'));
  const variables = links.map((link) => ALIAS_PREFIX + link.trim().toUpperCase().replaceAll('-', '_'));
  if (usesDefaults) variables.push(SETTINGS.defaultModels.variable);
  return variables.flatMap((variable) => notes[variable] ?? []);
}

/**
 * Whether one of these strings is `best` in the sense of the strongest models. An alias or a listed model of that name
 * comes first.
 */
async function asksForBest({ providers, settings }: Context, typed: string[]): Promise<boolean> {
  if (!typed.some(isBest) || Object.hasOwn(settings.aliases, 'best')) return false;
  const lists = (await readyProviders(providers)).map((provider) =>
    waitAtMost(provider.models(), LIST_TIMEOUT_MS).catch(() => undefined),
  );
  return !(await Promise.all(lists)).some((models = []) => listsBest(models));
}

/** Returns the word that picks a provider's model of a tier. At Azure, `best` would name a deployment. */
function wordFor(provider: ProviderHandle, tier: Tier): Tier {
  return provider.name === 'azure' ? 'auto' : tier;
}

/** Plans one slot from a model name, a fallback chain, `auto` or `best`. */
export async function planSlot(context: Context, typed: string, medium?: Medium): Promise<SlotPlan> {
  const { providers } = context;
  const links = expandAlias(context, typed).flatMap((each) => linksOf(context, each));
  const best = await asksForBest(context, links);
  const isOpen = (link: string) => isWildcard(link) || (best && isBest(link));
  const chain = links.filter((link) => !isOpen(link)).map((link) => readModelString(providers, link));
  const wildcard = links.find(isOpen);
  const notes = notesOn(context, [typed], wildcard !== undefined && !medium);
  if (wildcard === undefined) return { typed, chain, notes };

  const usable = eligibleProviders(context, medium).filter((provider) => !provider.unset);
  // `--default-models` names chat models, so it doesn't apply to media.
  const defaults = (medium ? [] : defaultCandidates(context)).filter(
    ({ provider }) => !provider || usable.includes(provider),
  );
  const bareDefaults = defaults.flatMap(({ provider, name }) => (provider ? [] : name));
  const bestDefault = (await asksForBest(context, bareDefaults)) ? bareDefaults.find(isBest) : undefined;
  const tier = isBest(wildcard) || bestDefault ? 'best' : 'auto';
  const ownSuffix = suffixOf(wildcard);
  const suffix = ownSuffix || suffixOf(bestDefault ?? '');
  const pick = (provider: ProviderHandle) => ({ provider, name: `${wordFor(provider, tier)}${suffix}` });
  if (isBest(wildcard)) {
    // The default models say which providers the user prefers, but need not be their strongest.
    chain.push(...[...new Set(defaults.flatMap(({ provider }) => provider ?? []))].map(pick));
  } else {
    const named = defaults.filter(({ provider, name }) => provider || !(bestDefault && isBest(name)));
    chain.push(...named.map((each) => (ownSuffix ? { ...each, name: splitSuffix(each.name).name + ownSuffix } : each)));
  }
  const others = usable.filter((provider) => !chain.some((each) => each.provider === provider));
  /** Probes the local providers, and returns those that are ready. */
  const loadMore = async () => (await readyProviders(others.filter(({ declaration }) => declaration.probe))).map(pick);
  chain.push(...others.filter(({ declaration }) => !declaration.probe).map(pick));
  if (chain.length > 0) return { typed, chain, notes, loadMore };
  const found = await loadMore();
  if (found.length === 0) throw await noProviderError(context, medium);
  return { typed, chain: found, notes };
}

/**
 * Expands `all` or `best` to one model string per ready provider, with no model twice. If a provider's list fails or is
 * slow, its model stays `auto` or `best`, so that only its own slot is delayed.
 */
async function expandAll(context: Context, typed: string, medium?: Medium): Promise<string[]> {
  const tier = isBest(typed) ? 'best' : 'auto';
  /**
   * Returns false if the provider has no model for this medium, so that it gets no slot, and undefined for other
   * errors.
   */
  const onPickError = (error: unknown) => (medium && toFailure(error).kind === 'unknown_model' ? false : undefined);
  const picks = (await readyProviders(eligibleProviders(context, medium))).map(async (provider) => {
    const model = await waitAtMost(defaultModelOf(provider, medium, tier), LIST_TIMEOUT_MS).catch(onPickError);
    return model === false ? [] : [{ provider, model }];
  });
  const taken = new Set<string>();
  const models: string[] = [];
  for (const { provider, model = wordFor(provider, tier) } of (await Promise.all(picks)).flat()) {
    const distinct = taken.has(modelIdentity(model)) ? await pickUntaken(provider, taken, medium, tier) : model;
    if (!distinct) continue;
    if (distinct !== wordFor(provider, tier)) taken.add(modelIdentity(distinct));
    models.push(`${provider.name}:${distinct}${suffixOf(typed)}`);
  }
  if (models.length === 0) throw await noProviderError(context, medium);
  return models;
}

/** Whether a string is the usual kind, which needs no expanding: no alias, chain, `auto`, `all` or `best`. */
function namesOneModel(context: Context, typed: string): boolean {
  return expandAlias(context, typed)[0] === typed && !typed.includes('|') && wordOf(typed).includes(':');
}

/** Throws if a run would have too many slots. */
function checkCount(count: number): void {
  if (count <= LIMITS.slots) return;
  throw new JustPromptError('limit', `A run takes ${LIMITS.slots} models at most, and this has ${count}: split it up.`);
}

/**
 * Converts a request's model strings to slots. One invalid string rejects the whole request before anything is sent.
 */
export async function planSlots(
  context: Context,
  models: readonly string[] | undefined,
  fallback = 'auto',
  medium?: Medium,
): Promise<SlotPlan[]> {
  const asked = [models, context.settings.defaultModels].find((list) => list?.length) ?? [fallback];
  checkCount(asked.length);
  if (models?.length && models.every((typed) => namesOneModel(context, typed)))
    return models.map((typed) => ({ typed, chain: [readModelString(context.providers, typed)] }));
  const expanded = asked.flatMap((typed) => expandAlias(context, typed));
  checkCount(expanded.length);
  // Validate the strings first, because expanding `all` sends requests.
  if (models?.length) candidatesOf(context, expanded);
  else defaultCandidates(context);
  const best = await asksForBest(context, expanded);
  const named = await Promise.all(
    expanded.map((typed) =>
      wordOf(typed) === 'all' || (best && isBest(typed)) ? expandAll(context, typed, medium) : typed,
    ),
  );
  checkCount(named.flat().length);
  const plans = await Promise.all(named.flat().map((typed) => planSlot(context, typed, medium)));
  plans[0]?.notes?.push(...notesOn(context, asked, !models?.length));
  return plans;
}
