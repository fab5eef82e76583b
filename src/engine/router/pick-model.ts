import type { ModelInfo } from '../../atoms/llm-providers/types.js';

/** Builds a pattern that matches any of these words as a whole word within a model name. */
function anyWord(words: string): RegExp {
  return new RegExp(`(?<![a-z])(${words.trim().split(/\s+/).join('|')})(?![a-z])`, 'i');
}

const NON_CHAT_MODELS = anyWord(`
  embed[a-z]* rerank[a-z]* moderation whisper transcribe tts audio speech realtime live image imagen imagine dall flux
  video sora veo lyria orpheus banana aqa babbage davinci`);
const SPECIALISED_MODELS = anyWord(
  '[a-z]*guard voice translate omni ocr search research computer robotics antigravity compound codex',
);
const MEDIA_MODELS = { image: anyWord('image dall flux'), speech: anyWord('tts speech orpheus') };
const PREMIUM_MODELS = anyWord('opus fable mythos pro max ultra sol large heavy');
const MID_TIER_MODELS = anyWord('mini flash sonnet haiku luna terra small medium');
const SMALLEST_TIER_MODELS = anyWord('haiku small');
const LOW_PRIORITY_MODELS = anyWord('nano lite preview exp experimental beta coder?');
const TOP_TIER_MODELS = anyWord('opus pro max ultra sol large');
const LESSER_MODELS = anyWord('nano lite fast instant chat exp experimental beta coder?');
/** Tiers sold above a vendor's flagship. `pro` is one only at OpenAI: at Google and DeepSeek it is the flagship. */
const ABOVE_FLAGSHIP_MODELS = [anyWord('fable mythos heavy'), /(?<![a-z])(gpt-|o\d).*-pro(?![a-z])/i];

/** Which of a provider's models to pick: its everyday one, or its strongest. */
export type Tier = 'auto' | 'best';

/** A kind of output other than text. */
export type Medium = keyof typeof MEDIA_MODELS;

/** Returns the first number in a name as a sortable version. A size such as `70b` is not a version. */
function versionOf(id: string): number {
  const [, major = 0, minor = 0] = /(?<![\d.])(\d{1,2})(?:[.-](\d{1,2}))?(?![\db.])/i.exec(id) ?? [];
  return Number(major) * 100 + Number(minor);
}

/** Returns the billions of parameters that a name states, as in `70b` or `8x7b`, or 0 if it states none. */
function sizeOf(id: string): number {
  const sizes = [...id.matchAll(/(?<![\d.])(?:(\d+)x)?(\d+(?:\.\d+)?)([bm])(?![a-z\d])/gi)];
  const billions = sizes.map(
    ([, experts = 1, size, unit]) => (+experts * Number(size)) / (/m/i.test(unit ?? '') ? 1000 : 1),
  );
  return Math.max(0, ...billions);
}

/** Returns the first word of a name after any vendor's prefix, such as `gpt`. */
function familyOf(id: string): string | undefined {
  return /[a-z]+/.exec(id.slice(id.lastIndexOf('/') + 1).toLowerCase())?.[0];
}

function newestFirst(a: ModelInfo, b: ModelInfo): number {
  return (b.created ?? 0) - (a.created ?? 0) || versionOf(b.id) - versionOf(a.id);
}

/** Returns the models that pass the test, or all of them if none does. */
function filterOrAll(models: ModelInfo[], test: (id: string) => boolean): ModelInfo[] {
  const passing = models.filter(({ id }) => test(id));
  return passing.length > 0 ? passing : models;
}

/**
 * Whether a model can generate the medium, or can chat if no medium is given. This is judged from the provider's
 * metadata and the model's name.
 */
export function supportsMedium({ id, chat }: ModelInfo, medium?: Medium): boolean {
  return medium ? MEDIA_MODELS[medium].test(id) : chat !== false && !NON_CHAT_MODELS.test(id);
}

function generalModels(models: ModelInfo[], medium?: Medium): ModelInfo[] {
  return models.filter((model) => supportsMedium(model, medium) && (medium || !SPECIALISED_MODELS.test(model.id)));
}

/** Picks the model that `auto` and `all` use from a provider's list. docs/models.md explains the rule. */
export function pickModel(models: ModelInfo[], free = false, medium?: Medium): string | undefined {
  let candidates = generalModels(models, medium);
  if (!free) candidates = candidates.filter(({ id }) => !PREMIUM_MODELS.test(id));
  candidates = filterOrAll(candidates, (id) => !LOW_PRIORITY_MODELS.test(id));
  if (!free) candidates = filterOrAll(candidates, (id) => MID_TIER_MODELS.test(id));
  if (!free) candidates = filterOrAll(candidates, (id) => !SMALLEST_TIER_MODELS.test(id));
  return candidates.toSorted(newestFirst)[0]?.id;
}

/** Picks the model that `best` uses from a provider's list. docs/models.md explains the rule. */
export function pickStrongest(models: ModelInfo[], free = false, medium?: Medium): string | undefined {
  const newest = (a: ModelInfo, b: ModelInfo) => newestFirst(a, b) || a.id.length - b.id.length;
  const largest = (a: ModelInfo, b: ModelInfo) => sizeOf(b.id) - sizeOf(a.id) || newest(a, b);
  let candidates = generalModels(models, medium);
  if (free) return filterOrAll(candidates, (id) => !anyWord('coder?').test(id)).toSorted(largest)[0]?.id;
  candidates = candidates.filter(({ id }) => !ABOVE_FLAGSHIP_MODELS.some((pattern) => pattern.test(id)));
  for (const lesser of [LESSER_MODELS, SMALLEST_TIER_MODELS, MID_TIER_MODELS]) {
    candidates = filterOrAll(candidates, (id) => !lesser.test(id));
  }
  const [top] = candidates.filter(({ id }) => TOP_TIER_MODELS.test(id)).sort(newest);
  if (!top) return candidates.toSorted(largest)[0]?.id;
  // A later generation may have no word for its top tier.
  const later = candidates.filter(({ id }) => familyOf(id) === familyOf(top.id) && versionOf(id) > versionOf(top.id));
  return [top, ...later].sort(newest)[0]?.id;
}
