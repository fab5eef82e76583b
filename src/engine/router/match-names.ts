/** Removes the differences between spellings of the same model: letter case, and a trailing date or `latest`. */
function normalizeName(name: string): string {
  return name.toLowerCase().replace(/[:-]latest$|[-@]\d{4}-?\d\d-?\d\d$/, '');
}

/** Returns the listed id that equals the name after normalising, if there is exactly one. */
export function unambiguousMatch(name: string, ids: string[]): string | undefined {
  const sameLetters = ids.filter((id) => id.toLowerCase() === name.toLowerCase());
  const matches = sameLetters.length > 0 ? sameLetters : ids.filter((id) => normalizeName(id) === normalizeName(name));
  return matches.length === 1 ? matches[0] : undefined;
}

/** Returns the pairs of adjacent letters and digits in a name. */
function bigramsOf(name: string): Set<string> {
  const letters = name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
  return new Set(Array.from({ length: letters.length - 1 }, (_, index) => letters.slice(index, index + 2)));
}

/** Returns the listed ids that are most similar to a name, best first. */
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
