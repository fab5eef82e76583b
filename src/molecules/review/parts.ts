import type { Question } from '../../atoms/shared/data-types.js';
import { estimateTokens } from '../../atoms/shared/tokens.js';
import type { Context } from '../../engine/context.js';
import type { SlotPlan } from '../../engine/router/plan-slots.js';
import { quoteSlot } from '../../engine/router/quote-slot.js';
import { type Briefing, reviewQuestion } from './prompts.js';
import { REPORT_SCHEMA } from './read-report.js';
import { type Section, splitSection, wholeSection } from './sections.js';

/** Assumed where a model's window is unknown. If that is too much, the model refuses, and the part is split. */
const ASSUMED_WINDOW = { hosted: 128_000, selfHosted: 32_768 };
/** How far a model's count of tokens may exceed our estimate. A self-hosted server may cut a prompt without a word. */
const TOKENIZER_MARGIN = { hosted: 1.15, selfHosted: 1.4 };
const MAX_ANSWER_TOKENS = 32_000;
/** With less room for code than this, a review would be of no use. */
const MIN_ROOM = 200;
const MAX_NAMES = 20;

/** After a refusal for size, a request may have this share of the refused one's tokens. */
export const SHARE_AFTER_OVERFLOW = 0.6;

/** One request of a review. */
export interface Part {
  /** What the part has to show. The question may show those files whole. */
  sections: Section[];
  question: Question;
  /** The files of which it shows less than is known. */
  notWhole: string[];
}

/** How a change is put to one model. */
export interface PartPlan {
  parts: Part[];
  /** The places that fit in no part, as `path` or `path:line`. */
  refused: string[];
  notes: string[];
}

/** Returns how many tokens, by our estimate, a request to a slot's model may have and still leave room to answer. */
export async function inputLimitOf(context: Context, plan: SlotPlan): Promise<number> {
  const { target, quote } = (await quoteSlot(context, plan)) ?? {};
  const host = target?.provider.isSelfHosted(target.model) ? 'selfHosted' : 'hosted';
  const window = quote?.contextWindow ?? ASSUMED_WINDOW[host];
  const answer = Math.min(window / 4, quote?.maxOutputTokens ?? Infinity, MAX_ANSWER_TOKENS);
  return Math.floor((window - answer) / TOKENIZER_MARGIN[host]);
}

/** Lists names, each once, up to a limit. */
export function listNames(names: string[], max = MAX_NAMES): string {
  const distinct = [...new Set(names)];
  return distinct.slice(0, max).join(', ') + (distinct.length > max ? ` and ${distinct.length - max} more` : '');
}

/** Names the files of a part in a few words. */
export function describePart({ sections }: Pick<Part, 'sections'>): string {
  const paths = [...new Set(sections.map(({ file }) => file.path))];
  return paths.length > 3 ? `${paths.length} files, from ${paths[0]} to ${paths.at(-1)}` : paths.join(', ');
}

/** Adds up the tokens of sections. */
export function tokensOf(sections: Section[]): number {
  return sections.reduce((sum, { tokens }) => sum + tokens, 0);
}

/** Shows files whole as far as the room allows, the cheapest first. */
export function withWholeFiles(sections: Section[], room: number): Section[] {
  let free = room - tokensOf(sections);
  const shown = [...sections];
  const upgrades = sections.flatMap(({ file, extent, tokens }, index) => {
    const whole = extent === 'changed parts only' && wholeSection(file);
    return whole ? { index, whole, extra: whole.tokens - tokens } : [];
  });
  for (const { index, whole, extra } of upgrades.sort((one, other) => one.extra - other.extra)) {
    if (extra > free) break;
    shown[index] = whole;
    free -= extra;
  }
  return shown;
}

/** Groups sections in order, so that the files of a folder stay together. */
function pack(sections: Section[], room: number): { groups: Section[][]; refused: string[] } {
  const groups: Section[][] = [];
  const refused: string[] = [];
  let free = 0;
  for (const section of sections) {
    const { path } = section.file;
    const { pieces, tooLong } =
      section.tokens > room ? splitSection(section, room) : { pieces: [section], tooLong: [] };
    if (pieces.length === 0) refused.push(path);
    else for (const row of tooLong) refused.push([path, ...(/^\d+/.exec(row) ?? [])].join(':'));
    for (const piece of pieces) {
      if (piece.tokens > free) {
        groups.push([]);
        free = room;
      }
      groups.at(-1)?.push(piece);
      free -= piece.tokens;
    }
  }
  return { groups, refused };
}

/** Plans the requests that show all the sections in at most `limit` tokens each. `isPart` says that there are others. */
export function planParts(given: Briefing, sections: Section[], limit: number, isPart = false): PartPlan {
  const roomWith = (briefing: Briefing) =>
    limit - estimateTokens({ ...reviewQuestion(briefing, [], true), schema: REPORT_SCHEMA });
  const bare = { ...given, instructions: undefined };
  // Instructions that would take most of every part are left out, unless the whole change fits beside them.
  const keeps = roomWith(given) >= Math.max(MIN_ROOM, Math.min(tokensOf(sections), roomWith(bare) / 2));
  const briefing = keeps ? given : bare;
  const room = roomWith(briefing);
  if (room < MIN_ROOM) return { parts: [], refused: sections.map(({ file }) => file.path), notes: [] };
  const { groups, refused } = pack(sections, room);
  const parts = groups.map((group): Part => {
    const shown = withWholeFiles(group, room);
    const question = reviewQuestion(briefing, shown, isPart || groups.length > 1 || refused.length > 0);
    const notWhole = shown.flatMap(({ file, extent }) =>
      extent === 'a piece' || (extent === 'changed parts only' && file.content) ? file.path : [],
    );
    return { sections: group, question: { ...question, schema: REPORT_SCHEMA }, notWhole };
  });
  const lost = !keeps && given.instructions;
  return { parts, refused, notes: lost ? [`${lost.path} is too long for this model's window, and was left out.`] : [] };
}

/** Says how the parts fall short of showing the model everything at once. */
export function notesOnParts(parts: Part[]): string[] {
  const notWhole = parts.flatMap((part) => part.notWhole);
  return [
    parts.length > 1 && `The change is too large for this model's window, so it is split into ${parts.length} parts.`,
    notWhole.length > 0 && `There is room for the changed lines, but not for the whole of ${listNames(notWhole, 5)}.`,
  ].filter((note) => typeof note === 'string');
}
