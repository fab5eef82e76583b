import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The checkout. */
export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** Runs npm on one folder, whatever an npm that started us was told. Its output goes to stderr. */
export function npm(folder, parameters) {
  const own = ['--prefix', '.', '--global=false', '--location=project', '--dry-run=false', '--no-audit', '--no-fund'];
  // On Windows npm is a batch file, which only a shell can start.
  const shell = process.platform === 'win32';
  execFileSync('npm', [...parameters, ...own], { cwd: folder, stdio: ['ignore', 2, 2], shell });
}

/** Installs the checkout's dependencies if they are missing, as on a fresh clone or in a global install from git. */
export function installIfMissing() {
  if (existsSync(join(ROOT, 'node_modules', 'esbuild'))) return;
  // None of them needs its install script, and ours would build, which the caller is about to do.
  npm(ROOT, ['ci', '--include=dev', '--include=optional', '--ignore-scripts']);
}

/**
 * Stops `npm install -g <git URL>`, which would report success and leave a dangling link. npm prepares its temporary
 * clone with a second npm, which inherits `--global` and so links that clone, unless `--install-links` has it copied.
 */
export function refuseDanglingInstall() {
  const {
    _PACOTE_NO_PREPARE_: gitUrls,
    npm_config_global,
    npm_config_location,
    npm_config_install_links,
  } = process.env;
  const isGlobal = npm_config_global === 'true' || npm_config_location === 'global';
  if (!gitUrls || !isGlobal || npm_config_install_links === 'true') return;
  console.error(
    'just-prompt was not installed: from a git URL, `npm install -g` links to a temporary folder and then deletes it.\n' +
      `Run this instead: npm install -g --install-links "${gitUrls.split('\n').at(-1)}"`,
  );
  process.exit(1);
}
