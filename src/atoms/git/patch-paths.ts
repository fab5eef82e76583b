const ESCAPES: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };
const QUOTED = /^"((?:[^"\\]|\\.)*)"/;
const MAX_HEADER_LENGTH = 10_000;

/** Reads a name from a patch's header. git quotes an unusual one as C does, and `diff` adds a time after it. */
export function readPatchPath(written: string): string {
  const quoted = QUOTED.exec(written.slice(0, MAX_HEADER_LENGTH))?.[1];
  if (quoted === undefined) return written.trimEnd().replace(/(?:\t| {1,8}\d{4}-\d\d-\d\d \d\d:).*/, '');
  const bytes = Buffer.from(quoted)
    .toString('latin1')
    .replace(/\\([0-7]{3}|.)/g, (_, code: string) =>
      code.length === 3 ? String.fromCharCode(Number.parseInt(code, 8)) : (ESCAPES[code] ?? code),
    );
  return Buffer.from(bytes, 'latin1').toString();
}

function withoutFirstFolder(name: string): string {
  return name.slice(name.indexOf('/') + 1);
}

/** Finds the file's path in a pair of names. Prefixes such as `a/` and `b/` are known by being all that differs. */
export function pathOfPair(before: string | undefined, after: string | undefined): string {
  const name = after ?? before ?? '';
  if (before === after) return name.replace(/^\.\//, '');
  const hasPrefix = before && after && withoutFirstFolder(before) === withoutFirstFolder(after);
  return hasPrefix && !name.startsWith('/') ? withoutFirstFolder(name) : name.replace(/^[ab.]\//, '');
}

/** Finds the path in what follows `diff --git `, where a space may be part of a name. Returns nothing if the two differ. */
export function pathOfGitHeader(names: string): string | undefined {
  for (const { index } of names.slice(0, MAX_HEADER_LENGTH).matchAll(/ /g)) {
    const [before, after] = [readPatchPath(names.slice(0, index)), readPatchPath(names.slice(index + 1))];
    if (withoutFirstFolder(before) === withoutFirstFolder(after)) return pathOfPair(before, after);
  }
  return undefined;
}
