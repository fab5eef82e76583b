import type { ChangedFile, DiffLine } from '../../atoms/shared/change.js';

/**
 * Returns a whole file with the change's added and removed lines in their places. It is undefined if the file's content
 * is unknown, or does not agree with the hunks.
 */
export function wholeLines({ content, hunks }: ChangedFile): DiffLine[] | undefined {
  if (content === undefined) return undefined;
  const texts = content === '' ? [] : content.replace(/\n$/, '').split('\n');
  const lines: DiffLine[] = [];
  let done = 0;
  const copyUpTo = (end: number) => {
    for (; done < end; done++) lines.push({ kind: 'context', text: texts[done] ?? '', newLine: done + 1 });
  };
  for (const hunk of hunks) {
    // A hunk that only removes lines names the line before them.
    const first = hunk.lines.find(({ newLine }) => newLine)?.newLine;
    const before = first ? first - 1 : Number(/\+(\d+)/.exec(hunk.header)?.[1] ?? 0);
    copyUpTo(Math.min(before, texts.length));
    for (const line of hunk.lines) {
      if (line.kind !== 'removed' && (line.newLine !== done + 1 || texts[done++] !== line.text)) return undefined;
      lines.push(line);
    }
  }
  copyUpTo(texts.length);
  return lines;
}
