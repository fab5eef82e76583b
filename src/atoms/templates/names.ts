/** A list's items usually have the same fields, so only this many are looked at. */
const MAX_ITEMS_SEARCHED = 100;
/** Shorter names, such as `a` and `b`, are all close to each other. */
const MIN_MISSPELT_LENGTH = 4;

/** Lists the names of an input's fields, down to `depth` levels. */
export function namesIn(input: unknown, depth: number): string[] {
  if (depth === 0 || typeof input !== 'object' || input === null || ArrayBuffer.isView(input)) return [];
  if (Array.isArray(input)) return input.slice(0, MAX_ITEMS_SEARCHED).flatMap((item) => namesIn(item, depth - 1));
  return Object.entries(input).flatMap(([name, value]) => [name, ...namesIn(value, depth - 1)]);
}

/** Whether two names differ only in case and separators, or by one letter that is added, changed or swapped. */
export function isMisspelling(one: string, other: string): boolean {
  const [a = '', b = ''] = [one, other].map((name) => name.toLowerCase().replace(/[\s_-]/g, ''));
  if (a === b) return true;
  if (Math.max(a.length, b.length) < MIN_MISSPELT_LENGTH || a.replace(/\d/g, '') === b.replace(/\d/g, '')) return false;
  let at = 0;
  while (a[at] === b[at]) at++;
  const restsMatch = (skipA: number, skipB: number) => a.slice(at + skipA) === b.slice(at + skipB);
  const swapped = a[at] === b[at + 1] && a[at + 1] === b[at] && restsMatch(2, 2);
  return swapped || restsMatch(1, 1) || restsMatch(1, 0) || restsMatch(0, 1);
}
