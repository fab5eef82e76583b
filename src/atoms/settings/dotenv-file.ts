import { existsSync, readFileSync, statSync } from 'node:fs';
import { codeOf, messageOf } from '../shared/errors.js';
import { unwrap } from './values.js';

const MAX_FILE_BYTES = 1024 * 1024;

/** The keys that these companies issue never hold a `#`. */
const HOSTED_KEY = /^(OPENAI|ANTHROPIC|GEMINI|GOOGLE|GROQ|DEEPSEEK|XAI|MISTRAL|OPENROUTER|TOGETHER|CEREBRAS)_API_KEY$/;
/** Keys and our own settings. Other programs' variables in a project's `.env` get no warnings. */
const KEY_OR_SETTING = /(?:^|_)KEY$|^JUST_PROMPT_|_BASE_URL$|^OLLAMA_HOST$|^DEFAULT_MODELS$/;

/** The variables from one source. */
export interface Layer {
  /** Either `the environment` or the path of a `.env` file. */
  source: string;
  values: Record<string, string>;
}

/** Converts a file that mixes UTF-8 and UTF-16 lines to UTF-8. Windows PowerShell's `>>` appends UTF-16 to any file. */
function normalizeMixedEncoding(bytes: Buffer): Buffer {
  const raw = bytes.toString('latin1');
  if (!/(\w\0){6}=\0/.test(raw) || !/\w{6}=/.test(raw)) return bytes;
  const lines = raw.match(/[^\n]*\n\0?|[^\n]+/g) ?? [];
  const texts = lines.map((line) => Buffer.from(line, 'latin1').toString(line.includes('\0') ? 'utf16le' : 'utf8'));
  return Buffer.from(texts.join(''));
}

/** Rewrites other shells' syntax and editors' curly quotes into a line that dotenv can parse. */
function normalizeLine(line: string): string {
  return (
    line
      .trim()
      .replace(/^(?:set\s+|\$env:)(?="?\w+\s*=)/i, '')
      // cmd keeps the quotes around a whole assignment.
      .replace(/^"(\w+=.*)"$/, '$1')
      .replace(/^([^=]*=\s*)[“”„‘’](.*?)[“”‘’"'](?=\s*(?:#|$))/, "$1'$2'")
      // Windows paths get single quotes, because dotenv would turn the \n in "C:\notes" into a newline.
      .replace(/^([^=]*=\s*)"((?:[A-Za-z]:|~|\.\.?|\\)\\[^"']*)"/, "$1'$2'")
      // A value that contains # is quoted, because dotenv would treat the rest of a password as a comment.
      .replace(/^([^=#]*=\s*)([^\s"'`#][^#]*(?<!\s)#\S*(?:\s+[^\s#]\S*)*)/, '$1`$2`')
  );
}

/** Normalises each line, and removes empty lines and invisible characters. */
function normalizeLines(text: string): string {
  const visible = text.replace(/\p{Cf}/gu, '').replaceAll('\u001a', '');
  return visible
    .split(/[\r\n\u2028\u2029\u0085]/)
    .map(normalizeLine)
    .filter(Boolean)
    .join('\n');
}

/**
 * Settles each unquoted value with a `#` in it, as in `KEY=abc#work`. A shell keeps the rest, and dotenv drops it as a
 * comment. It is dropped only where it can't be part of the value, and a warning says what was done.
 */
function settleHashes({ source, values }: Layer, lines: string, warnings: string[]): void {
  for (const [, name = '', quoted = ''] of lines.matchAll(/^(?:export\s+)?(\w+)\s*=\s*`(.*#.*)`/gm)) {
    if (values[name] !== quoted || !KEY_OR_SETTING.test(name)) continue;
    const provider = HOSTED_KEY.exec(name)?.[1];
    // A gateway at another address may have any key.
    const isComment = provider !== undefined && !values[`${provider}_BASE_URL`];
    if (isComment) values[name] = quoted.slice(0, quoted.indexOf('#'));
    const reading = isComment ? 'the start of a comment' : 'part of the value';
    warnings.push(
      `${source}: the # in ${name} is read as ${reading}. Put a space before a comment, or the value in double quotes.`,
    );
  }
}

/** Reads a `.env` file. A missing file gives no values, and an unreadable one also adds a warning. */
export async function readDotenv(path: string, warnings: string[]): Promise<Layer> {
  const layer: Layer = { source: path, values: {} };
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats && existsSync(`${path}.txt`)) warnings.push(`${path}.txt is not read: rename it to .env.`);
    // A folder named .env is usually a Python virtual environment.
    if (!stats || stats.isDirectory()) return layer;
    // Reading a pipe could hold up the start for ever.
    if (!stats.isFile()) throw new Error('it is not a regular file');
    if (stats.size > MAX_FILE_BYTES) throw new Error('it is larger than 1 MiB');
    const [{ decodeText }, { default: dotenv }] = await Promise.all([import('../files/decode.js'), import('dotenv')]);
    const { text, note } =
      stats.size === 0 ? { text: '', note: undefined } : await decodeText(normalizeMixedEncoding(readFileSync(path)));
    if (text.startsWith('{\\rtf')) throw new Error('it is rich text; save it as plain text');
    const lines = normalizeLines(text);
    for (const [name, value] of Object.entries(dotenv.parse(lines))) layer.values[name] = unwrap(value);
    settleHashes(layer, lines, warnings);
    // A guessed encoding needs a warning only if a value has non-ASCII characters.
    if (note && Object.values(layer.values).some((value) => /\P{ASCII}/u.test(value)))
      warnings.push(`${path}: ${note}`);
  } catch (error) {
    if (codeOf(error) !== 'ENOTDIR') warnings.push(`${path} was skipped: ${messageOf(error)}`);
  }
  return layer;
}
