/** Each term of a text, with how much the text leans on it. */
export type Terms = Map<string, number>;

/** Grammar words. A review has too few findings for their frequency alone to show that they say nothing. */
const STOP_WORDS = new Set(
  [
    'a an the and or but if then than so as at by for from in into of on to with without is are was were be been being',
    'it its this that these those which when where while will would can could may might should must do does did has',
    'have had not no also only instead because there they their',
    'der die das den dem ein eine einen einer und oder ist sind wird werden nicht mit von zu im auf für bei wenn kann',
    'le la les un une des du de et ou est sont ne pas dans sur pour par que qui ce si peut',
    'el los las una del al y es se en con por para puede os um uma da na em não com é',
    'и в на не с к по из для что при если это как может',
  ].flatMap((line) => line.split(' ')),
);

/** Scripts in which spaces don't mark each word. */
const UNSPACED = '\\p{sc=Han}\\p{sc=Katakana}ー\\p{sc=Hangul}\\p{sc=Thai}';
/** Hiragana is left out, since it mostly spells grammar. */
const TOKEN = new RegExp(`([${UNSPACED}]+)|(?:(?![${UNSPACED}\\p{sc=Hiragana}])[\\p{L}\\p{M}\\p{N}_])+`, 'gu');
const IDENTIFIER_JOINT = /_+|(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/u;
const STEM_LENGTH = 5;
const IDENTIFIER_PART_WEIGHT = 0.5;

/** The stems of a text's words, its identifiers whole and in parts, and character pairs where words have no spaces. */
export function termsOf(text: string): Terms {
  const terms: Terms = new Map();
  // A term that is used n times weighs the square root of n.
  const add = (term: string, weight: number): unknown =>
    terms.set(term, Math.sqrt((terms.get(term) ?? 0) ** 2 + weight ** 2));
  for (const [token, unspaced] of text.normalize('NFKC').matchAll(TOKEN)) {
    if (unspaced) {
      for (let at = 0; at < Math.max(1, token.length - 1); at++) add(token.slice(at, at + 2), 1);
      continue;
    }
    const parts = token
      .split(IDENTIFIER_JOINT)
      .filter(Boolean)
      .map((part) => part.toLowerCase());
    const isIdentifier = parts.length > 1;
    if (isIdentifier) add(`#${parts.join('')}`, 1);
    for (const part of parts) if (!STOP_WORDS.has(part)) add(stem(part), isIdentifier ? IDENTIFIER_PART_WEIGHT : 1);
  }
  return terms;
}

/** Cutting a word short removes the endings of most languages. Short English words need theirs removed first. */
function stem(word: string): string {
  return word.replace(/(?<=.{3})(?:ing|ed|es|s|e)$/, '').slice(0, STEM_LENGTH);
}
