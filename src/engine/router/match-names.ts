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

/** Returns what stays the same when providers list one model, whatever its vendor's prefix and its punctuation. */
export function modelIdentity(name: string): string {
  return normalizeName(name.slice(name.lastIndexOf('/') + 1)).replace(/[\s._:]/g, '-');
}

/** Also ignores whether a dash parts letters from digits. One between digits counts, because 4.1 is not 41. */
function spellingOf(name: string): string {
  return modelIdentity(name).replace(/(?<=[a-z])-(?=\d)|(?<=\d)-(?=[a-z])/g, '');
}

/** Returns the only listed id that differs from the name in a vendor's prefix, in punctuation, or in having a tag. */
export function looseMatch(name: string, ids: string[]): string | undefined {
  for (const keyOf of [modelIdentity, spellingOf]) {
    const wanted = keyOf(name);
    const same = ids.filter((id) => keyOf(id) === wanted);
    const matches = same.length > 0 ? same : ids.filter((id) => keyOf(id.replace(/:[^:]*$/, '')) === wanted);
    if (matches.length > 0) return matches.length === 1 ? matches[0] : undefined;
  }
  return undefined;
}

/** Whether an id has every word of a name such as `gemini-flash`. A name with a version is never a family. */
export function isOfFamily(name: string, id: string): boolean {
  const words = id.toLowerCase().split(/[^a-z]+/);
  return name
    .toLowerCase()
    .split(/[\s_-]+/)
    .every((word) => word !== '' && words.includes(word));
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
