import path from 'node:path';
import { startsAsPrivateKey } from '../../atoms/files/credentials.js';
import { decodeText } from '../../atoms/files/decode.js';
import { isInside, relativePosixPath } from '../../atoms/files/path-forms.js';
import type { FileAccess } from '../../atoms/files/types.js';
import { linesOf } from '../../atoms/git/hunks.js';
import { privacyTest, reasonByName } from '../../atoms/git/leave-out.js';
import { readFromDisk } from '../../atoms/git/read-versions.js';
import { fieldsOf, queryGit, runGit } from '../../atoms/git/run-git.js';
import { filteredFiles, openAllowedPart, pathspecOf, type WorkTree } from '../../atoms/git/work-tree.js';
import { maskSecrets } from '../../atoms/secrets/mask.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { shorten } from '../../atoms/shared/utils.js';
import type { Tool, ToolContext } from '../llm-function/tools/tool.js';

const MAX_OUTPUT_LENGTH = 16_000;
const MAX_LINE_LENGTH = 500;
const MAX_MATCHES = 100;

/** A repository, and the only files of it that the tools show. */
interface Visible {
  tree: WorkTree;
  files: Set<string>;
}

/** Every tool picks from this one list, so no path that a model writes is ever opened as written. */
async function listVisible(access: FileAccess, root: string): Promise<Visible> {
  const tree = await openAllowedPart(access, root);
  const listed = await runGit(tree, [
    'ls-files',
    '-z',
    '--cached',
    '--others',
    '--exclude-standard',
    ...pathspecOf(tree),
  ]);
  const names = fieldsOf(listed).sort();
  const [privacyOf, filtered] = await Promise.all([privacyTest(access, tree.folder), filteredFiles(tree, names)]);
  const files = new Set<string>();
  for (const name of names) if (!filtered.has(name) && !(await privacyOf(name))) files.add(name);
  return { tree, files };
}

function nameOf({ tree }: Visible, written: string | undefined): string {
  const target = path.resolve(tree.folder, written ?? '');
  if (isInside(tree.folder, target)) return relativePosixPath(tree.folder, target);
  throw new JustPromptError('denied', 'That path is outside the repository: give one relative to its root.');
}

function filesUnder(visible: Visible, written: string | undefined): string[] {
  const name = nameOf(visible, written);
  const files = [...visible.files].filter((file) => name === '' || file === name || file.startsWith(`${name}/`));
  if (files.length === 0) throw notVisibleError(name);
  return files;
}

function notVisibleError(name: string): JustPromptError {
  const message = `${shorten(name, 200)} is not among the repository's files. Ignored files and credentials are not shown. Use list_files.`;
  return new JustPromptError('not_found', message);
}

/** Returns a file's lines, or why it has none to show. */
async function readLines({ tree }: Visible, name: string): Promise<string[] | string> {
  const content = await readFromDisk(tree.folder, name);
  if (!content) return 'is not a file that can be read';
  if (content.isLink) return 'is a symbolic link, and links are not followed';
  if (startsAsPrivateKey(content.bytes)) return 'holds credentials';
  if (content.isText && content.bytes.length < content.size) return 'is too large';
  const decoded = content.isText ? await decodeText(content.bytes).catch(() => undefined) : undefined;
  if (!decoded) return 'is binary';
  // Results are masked before they are sent, but a few lines from the middle of a key would not be recognised then.
  return linesOf(decoded.text.includes('PRIVATE KEY') ? maskSecrets(decoded.text).text : decoded.text);
}

/** A long line is masked first, because a secret that is cut in two would not be recognised later. */
function shortLine(line: string): string {
  return line.length > MAX_LINE_LENGTH ? shorten(maskSecrets(line).text, MAX_LINE_LENGTH) : line;
}

/** Joins as many rows as fit. If some don't, `more` is given the number shown and words the last row. */
function bounded(rows: Iterable<string>, more: (shown: number) => string): string {
  const shown: string[] = [];
  let length = 0;
  for (const row of rows) {
    length += row.length + 1;
    if (length > MAX_OUTPUT_LENGTH) return [...shown, more(shown.length)].join('\n');
    shown.push(row);
  }
  return shown.join('\n');
}

async function read(visible: Visible, input: { path: string; start_line?: number; end_line?: number }) {
  const name = nameOf(visible, input.path);
  if (!visible.files.has(name)) throw notVisibleError(name);
  const lines = await readLines(visible, name);
  if (typeof lines === 'string') throw new JustPromptError('denied', `${name} ${lines}.`);
  const start = Math.max(1, input.start_line ?? 1);
  const end = Math.min(input.end_line || lines.length, lines.length, start + MAX_OUTPUT_LENGTH);
  if (start > end) return `[No lines in that range. ${name} has ${lines.length}.]`;
  const rows = lines.slice(start - 1, end).map((line, index) => `${start + index}: ${shortLine(line)}`);
  return bounded(rows, (shown) => `[${name} has ${lines.length} lines. Go on with start_line ${start + shown}.]`);
}

function list(visible: Visible, input: { path?: string }): string {
  const files = filesUnder(visible, input.path);
  if (files.join('\n').length < MAX_OUTPUT_LENGTH) return files.join('\n');
  const depth = nameOf(visible, input.path).length + 1;
  const entries = new Set(files.map((file) => file.slice(0, file.indexOf('/', depth) + 1) || file));
  return bounded(entries, (shown) => `[${entries.size - shown} more are not shown. Use search_files.]`);
}

/** The text is never a pattern, so the time taken depends only on the repository's size. */
async function search(visible: Visible, input: { text: string; path?: string }, signal: AbortSignal): Promise<string> {
  const { text } = input;
  if (text.trim() === '' || text.length > MAX_LINE_LENGTH || /[\0\r\n]/.test(text)) {
    throw new JustPromptError('invalid_input', `Search for one line of text, of 1 to ${MAX_LINE_LENGTH} characters.`);
  }
  const files = filesUnder(visible, input.path);
  const options = ['-l', '-z', '-F', '--untracked', '--no-recurse-submodules', '--no-textconv', '--no-color'];
  const found = await queryGit({ ...visible.tree, signal }, [
    'grep',
    ...options,
    '-e',
    text,
    ...pathspecOf(visible.tree),
  ]);
  const matching = new Set(fieldsOf(found));
  const rows: string[] = [];
  for (const file of files.filter((each) => matching.has(each) && !reasonByName(each))) {
    if (rows.length > MAX_MATCHES || signal.aborted) break;
    const lines = await readLines(visible, file);
    if (typeof lines === 'string') continue;
    lines.forEach((line, index) => {
      if (rows.length <= MAX_MATCHES && line.includes(text)) rows.push(`${file}:${index + 1}: ${shortLine(line)}`);
    });
  }
  const more = '[There are more matches. Give a longer text or a path.]';
  if (rows.length > MAX_MATCHES) rows[MAX_MATCHES] = more;
  return bounded(rows, () => more) || '[No match. The text is matched exactly, and is not a regular expression.]';
}

/**
 * Read-only tools with which a reviewer looks around the work tree at `root`. They show only what git tracks or would
 * add, inside the allowed folders, without credentials, and they follow no link.
 */
export function exploreTools(access: FileAccess, root: string): Tool[] {
  let visible: Promise<Visible> | undefined;
  const define = <Input>(
    name: string,
    description: string,
    properties: Record<string, object>,
    required: string[],
    execute: (visible: Visible, input: Input, signal: AbortSignal) => string | Promise<string>,
  ): Tool => ({
    name,
    description,
    input: { type: 'object', properties, required },
    async execute(input: unknown, { signal }: ToolContext) {
      visible ??= listVisible(access, root);
      return execute(await visible, input as Input, signal);
    },
  });
  const where = { type: 'string', description: "Relative to the repository's root." };
  const line = { type: 'integer' };
  return [
    define(
      'read_file',
      'Reads a file of the repository, or some of its lines, with line numbers.',
      { path: where, start_line: line, end_line: line },
      ['path'],
      read,
    ),
    define('list_files', 'Lists the files of the repository, or of one folder.', { path: where }, [], list),
    define(
      'search_files',
      'Finds the lines that hold an exact text, in the repository or under one path. Case counts. No regular expressions.',
      { text: { type: 'string' }, path: where },
      ['text'],
      search,
    ),
  ];
}
