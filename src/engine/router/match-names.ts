/** A name without what two spellings of one model may differ in: letter case, and a date or `latest` at its end. */
function normalizeName(name: string): string {
  return name.toLowerCase().replace(/[:-]latest$|[-@]\d{4}-?\d\d-?\d\d$/, '');
}

/** The one listed name that a typed one can only mean. */
export function unambiguousMatch(name: string, ids: string[]): string | undefined {
  const sameLetters = ids.filter((id) => id.toLowerCase() === name.toLowerCase());
  const matches = sameLetters.length > 0 ? sameLetters : ids.filter((id) => normalizeName(id) === normalizeName(name));
  return matches.length === 1 ? matches[0] : undefined;
}

/** The pairs of neighbouring letters in a name. */
function bigramsOf(name: string): Set<string> {
  const letters = name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
  return new Set(Array.from({ length: letters.length - 1 }, (_, index) => letters.slice(index, index + 2)));
}

/** The few listed names that are most like a typed one, best first. */
export function closestNames(name: string, ids: string[], count = 5): string[] {
  const wanted = bigramsOf(name);
  const scored = ids.map((id) => {
    const own = bigramsOf(id);
    return { id, score: [...own].filter((pair) => wanted.has(pair)).length / (own.size + wanted.size || 1) };
  });
  return scored
    .sort((a, b) => b.score - a.score)
    .slice(0, count)
    .map(({ id }) => id);
}
