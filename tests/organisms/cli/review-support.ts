import { execFileSync } from 'node:child_process';
import type { Sandbox } from '../../support/sandbox.js';

export const FILE = 'src/prix é #1.js';
export const IDENTITY = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
const BEFORE = 'export function total(items) {\n  let sum = 0;\n  return sum;\n}\n';
const AFTER = `export function total(items) {
  let sum = 0;
  for (let i = 0; i <= items.length; i++) sum += items[i].price;
  document.body.innerHTML = '<img src=x onerror="window.ran=1">' + sum;
  return sum;
}
`;

/** Makes the sandbox's folder a repository with one uncommitted edit, and returns that edit as a patch. */
export function editRepository({ cwd, env, write }: Pick<Sandbox, 'cwd' | 'env' | 'write'>): string {
  const git = (...args: string[]) => execFileSync('git', [...IDENTITY, ...args], { cwd, env, encoding: 'utf8' });
  write(FILE, BEFORE);
  git('init', '-q', '-b', 'main');
  git('add', '.');
  git('commit', '-qm', 'Start');
  write(FILE, AFTER);
  return git('diff');
}

const overrun = {
  title: 'The loop reads past the end of items',
  detail: 'With i <= items.length the last pass reads items[items.length], which is undefined, so total throws.',
  severity: 'high',
  file: FILE,
  line: 3,
  quote: 'for (let i = 0; i <= items.length; i++) sum += items[i].price;',
};
const markup = {
  title: 'Markup <b>replaces</b> the page \x1b[2J',
  detail: 'Assigning {innerHTML} wipes the body.\nSee [this](https://a.example/) <script>window.ran=1</script>',
  severity: 'medium',
  file: FILE,
  line: 4,
  quote: 'document.body.innerHTML =',
};
const invented = {
  title: 'The password is logged',
  detail: 'Credentials reach the console.',
  severity: 'critical',
  file: 'src/login.js',
  line: 9,
  quote: 'console.log(password)',
};
const unplaced = {
  title: 'No tests',
  detail: 'Nothing covers it.',
  severity: 'low',
  file: null,
  line: null,
  quote: null,
};

const REPORTS = { one: [invented, overrun, markup], two: [{ ...overrun, line: 2 }, unplaced], clean: [] };

/** A loopback reply. Models `one` and `two` agree on one defect, `clean` finds nothing, and any other fails. */
export const reviewers = ({ model }) =>
  model in REPORTS ? JSON.stringify({ findings: REPORTS[model] }) : ({ error: 'auth' } as const);
