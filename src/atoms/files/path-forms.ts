import path, { type PlatformPath } from 'node:path';
import { fileURLToPath } from 'node:url';
import { JustPromptError } from '../shared/errors.js';

const POSIX_SYSTEM =
  /^\/(?:(?:private\/)?etc|s?bin|lib(?:32|64)?|boot|dev|proc|sys|snap|System|Library|Applications|usr\/(?:local\/)?(?:s?bin|lib|libexec|share))(?:\/|$)|^\/(?:usr|usr\/local|var|opt|private|home|Users)$|\.app\/Contents(?:\/|$)/;
const WINDOWS_SYSTEM =
  /^[a-z]:\\(?:Windows|Program Files(?: \(x86\))?|ProgramData)(?:\\|$)|\\AppData\\Local\\(?:Programs|AnthropicClaude)(?:\\|$)/i;

/**
 * Cleans up a typed, pasted or dragged path: handles surrounding spaces and quotes, `file://`, `~` and shell escapes.
 */
export function cleanPath(typed: string, userHome: string, system: PlatformPath = path): string {
  const windows = system.sep === '\\';
  // Windows' Properties dialog puts an invisible direction mark before a copied path.
  const trimmed = typed.replace(/[\u202a\u202c]/g, '').trim();
  const quoted = /^(?:".*"|'.*'|`.*`|“.*”|‘.*’)$/s.test(trimmed);
  const bare = quoted ? trimmed.slice(1, -1).trim() : trimmed;
  if (bare === '' || bare.includes('\0')) {
    throw new JustPromptError('invalid_input', `${JSON.stringify(typed)} is no path: name a file or a folder`);
  }
  if (/^file:\//i.test(bare)) return pathOfUrl(bare, windows);
  if (/^https?:\/\//i.test(bare)) {
    throw new JustPromptError('invalid_input', `${bare} is a web address: download it, and give the file's path`);
  }
  const plain = windows ? bare : bare.replace(/\\([ ()[\]&'!,;$#~])/g, '$1');
  const home = (windows ? /^(?:~|%USERPROFILE%)(?=[\\/]|$)/i : /^(?:~|\$HOME|\$\{HOME\})(?=\/|$)/).exec(plain);
  return home ? system.join(userHome, plain.slice(home[0].length)) : plain;
}

function pathOfUrl(url: string, windows: boolean): string {
  try {
    // URLs are often made by putting `file://` before a path, with nothing escaped.
    return fileURLToPath(url.replace(/%(?![\da-f]{2})|[#?]/gi, encodeURIComponent), { windows });
  } catch (cause) {
    const message = `${url} names no file on this machine: write file:///folder/name, or a plain path`;
    throw new JustPromptError('invalid_input', message, { cause });
  }
}

/**
 * Whether a folder is the root, a system folder or an application's folder. Desktop clients often start servers in one.
 */
export function isSystemFolder(folder: string, system: PlatformPath = path): boolean {
  return system.dirname(folder) === folder || (system.sep === '\\' ? WINDOWS_SYSTEM : POSIX_SYSTEM).test(folder);
}

/** Whether `target` is `folder` or is inside it. It compares the paths as text, and does not follow links. */
export function isInside(folder: string, target: string, system: PlatformPath = path): boolean {
  const relative = system.relative(folder, target);
  return relative !== '..' && !relative.startsWith(`..${system.sep}`) && !system.isAbsolute(relative);
}

/** Returns the path of `target` relative to `folder`, with forward slashes on every system. */
export function relativePosixPath(folder: string, target: string): string {
  return path.relative(folder, target).split(path.sep).join('/');
}

/**
 * Gives names that look the same one spelling. macOS stores accents apart from their letters, and puts narrow spaces
 * and curly apostrophes in the names that it makes.
 */
export function foldLookalikes(name: string): string {
  return name
    .normalize()
    .replace(/\p{Zs}/gu, ' ')
    .replace(/[‘’]/g, "'")
    .replace(/\p{Cf}/gu, '');
}
