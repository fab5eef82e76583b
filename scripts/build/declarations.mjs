import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { ROOT } from '../npm.mjs';
import { forStrictUsers } from './for-strict-users.mjs';

/** Has the compiler write a declaration file for each source file that the library reaches. */
async function emitDeclarations(folder) {
  const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin', 'tsc');
  const project = join(ROOT, 'scripts', 'build', 'tsconfig.types.json');
  await promisify(execFile)(process.execPath, [tsc, '-p', project, '--outDir', folder]);
}

/** Has API Extractor gather what the library's exports reach into one file, and gives its text. */
function rollUp(folder) {
  const [entry, output, manifest] = ['src/index.d.ts', 'index.d.ts', 'package.json'].map((name) => join(folder, name));
  writeFileSync(manifest, '{ "name": "just-prompt" }');
  const compilerOptions = { lib: ['ES2023', 'DOM'], module: 'Preserve', types: [], skipLibCheck: true };
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: manifest,
    configObject: {
      projectFolder: folder,
      mainEntryPointFilePath: entry,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files: [entry] } },
      dtsRollup: { enabled: true, untrimmedFilePath: output },
    },
  });
  if (!Extractor.invoke(config, { localBuild: true, messageCallback: keepErrors }).succeeded) {
    throw new Error("The library's types could not be bundled: see the errors above.");
  }
  return readFileSync(output, 'utf8');
}

/** Keeps API Extractor quiet about all but errors. */
function keepErrors(message) {
  message.handled = message.logLevel !== 'error';
}

/** The library's types, as one file that imports nothing. */
export async function libraryDeclarations() {
  const folder = mkdtempSync(join(tmpdir(), 'just-prompt-types-'));
  try {
    await emitDeclarations(folder);
    const text = rollUp(folder);
    // Bundled packages aren't installed for users, and they may have no types for Node.
    const outside = /^(import |\/\/\/ <reference ).*/m.exec(text)?.[0];
    if (outside) throw new Error(`The library's types need \`${outside}\`: use a type of our own.`);
    return forStrictUsers(text);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
