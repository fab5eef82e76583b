import type { ChangedFile } from '../shared/change.js';
import { JustPromptError } from '../shared/errors.js';
import { parseHunk, startsFile } from './parse-hunk.js';
import { pathOfGitHeader, pathOfPair, readPatchPath } from './patch-paths.js';

// biome-ignore lint/suspicious/noControlCharactersInRegex: colours start with the escape character
const COLOUR = /\x1b\[[\d;]*[mK]/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: colours start with the escape character
const COLOURED_HEADER = /^\x1b\[[\d;]*m(?:@@|diff )/m;
/** Header lines that say nothing that a reviewer needs. */
const BOILERPLATE = /^(?:\s*$|index |(?:dis)?similarity index |diff |Index: |={10}|```)/;
/** `diff -N` gives a missing file the time zero, in the local time zone. */
const MISSING_FILE = /^\/dev\/null(?:\s|$)|\t(?:1970-01-01|1969-12-31) \d\d:\d\d:00(?:\.0+)? /;

function addNote(file: ChangedFile, note: string): void {
  if (!file.note?.includes(note)) file.note = file.note ? `${file.note}; ${note}` : note;
}

/** Applies one of the lines between `diff --git` and the first hunk. Returns false if it is no such line. */
function readGitHeader(file: ChangedFile, line: string): boolean {
  const [, name, value = ''] =
    /^((?:new|deleted) file mode|(?:old|new) mode|(?:rename|copy) (?:from|to)|index) (.*)/.exec(line) ?? [];
  if (name === 'new file mode' || name === 'copy to') file.status = 'added';
  if (name === 'deleted file mode') file.status = 'deleted';
  if (name === 'old mode') addNote(file, `mode changed from ${value}`);
  if (name === 'new mode') file.note = `${file.note ?? 'mode changed'} to ${value}`;
  if (name === 'copy from') addNote(file, `copied from ${readPatchPath(value)}`);
  if (name === 'rename from') Object.assign(file, { status: 'renamed', oldPath: readPatchPath(value) });
  if (name === 'rename to' || name === 'copy to') file.path = readPatchPath(value);
  if (/(?:^| )120000$/.test(value)) addNote(file, 'a symbolic link, shown as the name of its target');
  return name !== undefined;
}

/** Applies the `---` and `+++` lines. */
function readNames(file: ChangedFile, pair: string[]): void {
  const [before, after] = pair.map((line) => line.slice(4)).map((name) => (MISSING_FILE.test(name) ? undefined : name));
  const [oldName, newName] = pair
    .map((line) => readPatchPath(line.slice(4)))
    .map((name) => (name === '/dev/null' ? undefined : name));
  file.path ||= pathOfPair(oldName, newName);
  if (before === undefined) file.status = 'added';
  else if (after === undefined) file.status = 'deleted';
}

/** A series of commits may change a file more than once. Its hunks are then kept in order, under one path. */
function joinRepeats(files: ChangedFile[]): ChangedFile[] {
  const byPath = new Map<string, ChangedFile>();
  for (const file of files) {
    const first = byPath.get(file.path);
    if (!first) {
      byPath.set(file.path, file);
      continue;
    }
    for (const hunk of file.hunks) first.hunks.push(hunk);
    if (file.status === 'deleted') first.status = 'deleted';
    else if (first.status === 'deleted') first.status = 'modified';
    if (file.note) addNote(first, file.note);
    addNote(first, 'changed more than once, so later hunks apply to the result of earlier ones');
  }
  return [...byPath.values()];
}

function splitLines(text: string): string[] {
  const plain = COLOURED_HEADER.test(text.replace(/^\ufeff+/, '')) ? text.replace(COLOUR, '') : text;
  const lines = plain.replace(/^\ufeff+/, '').split(plain.includes('\n') ? /\r{0,2}\n/ : '\r');
  if (lines.at(-1) === '') lines.pop();
  return lines;
}

/**
 * Reads a unified diff, as `git diff`, `git show`, `git format-patch` and `diff -u` write it. The notes say what was
 * mended or passed over. Throws `invalid_input` for text that holds no diff.
 */
export function parsePatch(text: string): { files: ChangedFile[]; notes: string[] } {
  const lines = splitLines(text);
  const files: ChangedFile[] = [];
  const notes = new Set<string>();
  const passedOver: number[] = [];
  /** The file whose `diff --git` header is being read. */
  let opened: ChangedFile | undefined;
  const open = (path = '') => {
    const file: ChangedFile = { path, status: 'modified', hunks: [] };
    files.push(file);
    return file;
  };
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at] ?? '';
    const [, format, names = ''] = /^diff --(git|cc|combined) (.+)/.exec(line) ?? [];
    const current = files.at(-1);
    if (format) opened = open(format === 'git' ? pathOfGitHeader(names) : readPatchPath(names));
    else if (startsFile(lines, at) || (opened && line.startsWith('--- ') && lines[at + 1]?.startsWith('+++ '))) {
      readNames(opened ?? open(), lines.slice(at, at + 2));
      opened = undefined;
      at++;
    } else if (current && /^@@+(?: |$)/.test(line)) {
      const { hunk, end, miscounted } = parseHunk(lines, at);
      current.hunks.push(hunk);
      if (miscounted)
        notes.add(`${current.path}: a hunk's header doesn't match its lines, so the patch may be cut or edited`);
      opened = undefined;
      at = end - 1;
    } else if (/^Binary files .* differ$|^GIT binary patch$/.test(line)) {
      const [before, after] = line.slice('Binary files '.length, -' differ'.length).split(' and ');
      const file = opened ?? open();
      file.path ||= pathOfPair(before, after);
      file.binary = true;
      while (line.startsWith('GIT') && /^(?:$|(?:literal|delta) \d+$|[A-Za-z]\S{5,}$)/.test(lines[at + 1] ?? '-')) at++;
      opened = undefined;
    } else if (line.startsWith('Only in ')) notes.add(`The patch has no text for this file: ${line}`);
    else if (!(opened && readGitHeader(opened, line)) && !BOILERPLATE.test(line)) passedOver.push(at + 1);
  }
  if (files.length === 0 || files.some(({ path }) => !path)) throw noDiffError(text);
  if (passedOver.length > 0) {
    const count = passedOver.length === 1 ? '1 line of the patch is' : `${passedOver.length} lines of the patch are`;
    notes.add(
      `${count} outside any hunk, as commit messages are, and not reviewed. The first is line ${passedOver[0]}.`,
    );
  }
  return { files: joinRepeats(files), notes: [...notes] };
}

function noDiffError(text: string): JustPromptError {
  const trimmed = text.trim();
  if (trimmed === '') return new JustPromptError('invalid_input', 'The patch is empty, so there is nothing to review.');
  const step = /^\S+$/.test(trimmed) ? "Give the diff's text, not a path." : 'Make one with git diff or diff -u.';
  const message = `The patch is not a unified diff, which has a --- line and a +++ line for each file, and then hunks that start with @@. ${step}`;
  return new JustPromptError('invalid_input', message);
}
