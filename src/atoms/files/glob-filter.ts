import { foldLookalikes } from './path-forms.js';
import type { WalkFilter } from './walk.js';

/** Parentheses that hold no alternatives and start no extended glob, as in `(shop)`, `(..)photo` or `Copy (2)`. */
const PLAIN_PARENTHESES = /(?<![?*+@!\\])\(([^()|/]*)\)/g;
/** A Next.js route parameter at the start of a name: `[id]`, `[...slug]` or `[[...slug]]`. */
const ROUTE_PARAMETER = /(?<=^|[/{,)])(?:\[(?:\.{3})?[\p{L}\w-]+\]|\[\[(?:\.{3})?[\p{L}\w-]+\]\])/gu;

/** The ways to read a glob, best first. `[id]` is a name, and a character class only if no such name is found. */
export function globReadings(glob: string): string[] {
  const plain = glob.replace(PLAIN_PARENTHESES, '\\($1\\)');
  return [...new Set([plain.replace(ROUTE_PARAMETER, (name) => name.replace(/[[\]]/g, '\\$&')), plain])];
}

/** Builds a filter that accepts the glob's matches, and enters only folders that could contain one. */
export async function globFilter(glob: string): Promise<WalkFilter> {
  const { default: picomatch } = await import('picomatch');
  const matcher = (pattern: string) => {
    const matches = picomatch(foldLookalikes(pattern), { nonegate: true, nocase: process.platform === 'win32' });
    return (name: string) => matches(foldLookalikes(name));
  };
  // A group that contains a slash can't be matched one folder level at a time, so every folder is entered.
  if (/\{[^}]*\/|\([^)]*\//.test(glob)) return { acceptsFile: matcher(glob), entersFolder: () => true };
  const levels = glob.split('/');
  const folders = levels
    .map((_, index) => levels.slice(0, index + 1).join('/'))
    .filter((start) => start !== glob || glob.endsWith('**'))
    .map(matcher);
  return { acceptsFile: matcher(glob), entersFolder: (folder) => folders.some((matches) => matches(folder)) };
}
