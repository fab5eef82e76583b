/** Returns the Levenshtein distance between two words. */
function editDistance(one: string, other: string): number {
  let row = Array.from({ length: other.length + 1 }, (_, index) => index);
  for (const [line, letter] of [...one].entries()) {
    const next = [line + 1];
    for (let column = 0; column < other.length; column++) {
      const replaced = (row[column] ?? 0) + (letter === other[column] ? 0 : 1);
      next.push(Math.min(replaced, (row[column + 1] ?? 0) + 1, (next[column] ?? 0) + 1));
    }
    row = next;
  }
  return row[other.length] ?? 0;
}

/** Returns " Did you mean …?" with the closest name, or an empty string if no name is close. */
export function suggestion(typed: string, names: string[]): string {
  const word = typed.toLowerCase().replace(/^-+/, '').slice(0, 40);
  const [best] = names
    .map((name) => ({ name, bare: name.replace(/^-+/, '') }))
    .map(({ name, bare }) => ({ name, edits: bare.includes(word) && bare !== word ? 1.5 : editDistance(word, bare) }))
    .sort((one, other) => one.edits - other.edits);
  return best && word.length > 2 && best.edits <= Math.max(2, word.length / 3) ? ` Did you mean ${best.name}?` : '';
}
