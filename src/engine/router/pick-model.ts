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

/** A kind of output other than text. */
export type Medium = keyof typeof MEDIA_MODELS;

/** Returns the first number in a name as a sortable version. A size such as `70b` is not a version. */
function versionOf(id: string): number {
  const [, major = 0, minor = 0] = /(?<![\d.])(\d{1,2})(?:[.-](\d{1,2}))?(?![\db.])/i.exec(id) ?? [];
  return Number(major) * 100 + Number(minor);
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

/** Picks the model that `auto` and `all` use from a provider's list. docs/models.md explains the rule. */
export function pickModel(models: ModelInfo[], free = false, medium?: Medium): string | undefined {
  let candidates = models.filter(
    (model) => supportsMedium(model, medium) && (medium || !SPECIALISED_MODELS.test(model.id)),
  );
  if (!free) candidates = candidates.filter(({ id }) => !PREMIUM_MODELS.test(id));
  candidates = filterOrAll(candidates, (id) => !LOW_PRIORITY_MODELS.test(id));
  if (!free) candidates = filterOrAll(candidates, (id) => MID_TIER_MODELS.test(id));
  if (!free) candidates = filterOrAll(candidates, (id) => !SMALLEST_TIER_MODELS.test(id));
  return candidates.toSorted((a, b) => (b.created ?? 0) - (a.created ?? 0) || versionOf(b.id) - versionOf(a.id))[0]?.id;
}
