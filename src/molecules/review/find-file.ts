import type { Change, ChangedFile } from '../../atoms/shared/change.js';

/** The changed files that a model may mean by a path: none if it is invented, and several if it is a shared ending. */
export function findFiles(change: Change, named: string): ChangedFile[] {
  const written = tidyPath(named);
  const path = written.replace(/^[ab]\//, '');
  const rootName = tidyPath(change.root ?? '')
    .split('/')
    .at(-1);
  const isAbsolute = /^(?:[a-z]:|~)?\//i.test(written);
  const readings: ((known: string) => boolean)[] = [
    (known) => known === named,
    (known) => known === written,
    (known) => known === path,
    (known) => `${rootName}/${known}` === path,
    (known) => isAbsolute && written.endsWith(`/${known}`),
    (known) => known.endsWith(`/${path}`),
    (known) => known.toLowerCase() === path.toLowerCase(),
  ];
  for (const matches of readings) {
    for (const key of ['path', 'oldPath'] as const) {
      const files = change.files.filter((file) => file[key] !== undefined && matches(file[key].normalize()));
      // An absolute path ends with both `index.ts` and `src/index.ts`, and means the longer.
      if (files.length > 0) return isAbsolute ? files.sort((a, b) => b.path.length - a.path.length).slice(0, 1) : files;
    }
  }
  return [];
}

function tidyPath(path: string): string {
  return path
    .normalize()
    .trim()
    .replace(/^[`'"]|[`'"]$/g, '')
    .replace(/(?::|#L)\d[\dL:-]*$/, '')
    .replaceAll('\\', '/')
    .replace(/^(?:\.\/)+/, '');
}
