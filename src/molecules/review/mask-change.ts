import type { Change, ChangedFile, DiffLine } from '../../atoms/shared/change.js';
import type { Masker } from '../../engine/masking.js';
import { wholeLines } from './file-lines.js';

/** Masks the file as it is before or after the change, and returns the new text of each line that held a secret. */
function maskSide(
  masker: Masker,
  path: string,
  lines: DiffLine[],
  reportedLine: (line: DiffLine) => number | undefined,
): [DiffLine, string][] {
  // In the form of a diff, an excerpt of a key file is recognised even without its first line.
  const text = [`diff --git ${path.replaceAll('\n', ' ')}`, ...lines.map((line) => ` ${line.text}`)].join('\n');
  const masked = masker.text(text, path, (number) => {
    const line = lines[number - 2];
    return line && reportedLine(line);
  });
  if (masked === text) return [];
  const texts = masked.split('\n').map((each) => each.replace(/^ /, ''));
  return lines.flatMap((line, index) => (texts[index + 1] === line.text ? [] : [[line, texts[index + 1] ?? '']]));
}

function maskFile(masker: Masker, file: ChangedFile): ChangedFile {
  const path = masker.text(file.path, 'file names');
  const oldPath = file.oldPath && masker.text(file.oldPath, 'file names');
  const note = file.note && masker.text(file.note, path);
  const whole = wholeLines(file);
  if (whole) {
    const removed = whole.filter(({ kind }) => kind === 'removed').map(({ text }) => text);
    const isClean = masker.clears([file.content, ...removed].join('\n'), oldPath ? [path, oldPath] : [path]);
    if (isClean) return { ...file, path, oldPath, note };
  }
  const lines = whole ?? file.hunks.flatMap((hunk) => hunk.lines);
  const after = lines.filter(({ kind }) => kind !== 'removed');
  const before = after.length < lines.length ? lines.filter(({ kind }) => kind !== 'added') : [];
  // Each side is masked as one text, because a hunk may show only the middle of a private key.
  const masked = new Map([
    ...maskSide(masker, oldPath ?? path, before, (line) => (line.kind === 'removed' ? line.oldLine : undefined)),
    ...maskSide(masker, path, after, (line) => line.newLine),
  ]);
  const maskLine = (line: DiffLine) => (masked.has(line) ? { ...line, text: masked.get(line) ?? '' } : line);
  const hunks = file.hunks.map(({ header, lines }) => ({
    // git ends a header with the start of an earlier line, which may be a secret that is cut too short to recognise.
    header: whole && masked.size === 0 ? header : (/^@@ [-+\d, ]* @@/.exec(header)?.[0] ?? '@@'),
    lines: lines.map(maskLine),
  }));
  let { content } = file;
  if (!whole) content &&= masker.text(content, path);
  else if (masked.size > 0) content = after.map((line) => `${maskLine(line).text}\n`).join('');
  return { ...file, path, oldPath, note, hunks, content };
}

/** Masks all of a change that reviewers see. A secret is reported by its file and its line in that file. */
export function maskChange(masker: Masker, change: Change): Change {
  const { description, files, instructions } = change;
  return {
    ...change,
    description: masker.text(description),
    files: files.map((file) => maskFile(masker, file)),
    instructions: instructions && { ...instructions, text: masker.text(instructions.text, instructions.path) },
  };
}
