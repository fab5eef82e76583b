import { execFileSync } from 'node:child_process';
import { devNull } from 'node:os';

/** Commits the first files in a sandbox's working folder, and leaves the second as uncommitted work. */
export function makeRepository({ cwd, write }, committed, changed) {
  const env = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: devNull, GIT_CONFIG_NOSYSTEM: '1' };
  const git = (...args) => execFileSync('git', args, { cwd, env });
  git('init', '-q');
  for (const [path, text] of Object.entries(committed)) write(path, text);
  git('add', '.');
  git('-c', 'user.name=Test', '-c', 'user.email=test@example.com', 'commit', '-q', '--allow-empty', '-m', 'Start');
  for (const [path, text] of Object.entries(changed)) write(path, text);
}

const PADDING = Array.from({ length: 20 }, (_, index) => `// Remark ${index + 1}\n`).join('');
const cart = (test) =>
  `${PADDING}export function total(items) {\n  for (let i = 0; ${test}; i++) sum += items[i].price;\n}\n`;

/** The files before and after a change that puts an off-by-one on line 22. */
export const CART = [{ 'cart.js': cart('i < items.length') }, { 'cart.js': cart('i <= items.length') }] as const;

export const OFF_BY_ONE = {
  title: 'total reads past the end of items',
  detail: 'The loop runs to items.length, so items[i] is undefined and total throws.',
  severity: 'high',
  file: 'cart.js',
  line: 22,
  quote: 'for (let i = 0; i <= items.length; i++) sum += items[i].price;',
};

export const UNDOCUMENTED = {
  title: 'The exported signature lacks a currency',
  detail: 'Callers mix euros with dollars.',
  severity: 'low',
  file: 'cart.js',
  line: 21,
  quote: 'export function total(items) {',
};

/** A reviewer's reply. */
export const report = (...findings) => JSON.stringify({ findings });

/** A diff that adds files, given as `{ path: text }`. */
export function patchOf(files) {
  const added = Object.entries(files).map(([path, text]) => {
    const lines = text.split('\n').map((line) => `+${line}\n`);
    return `diff --git a/${path} b/${path}\nnew file mode 100644\n--- /dev/null\n+++ b/${path}\n@@ -0,0 +1,${lines.length} @@\n${lines.join('')}`;
  });
  return added.join('');
}
