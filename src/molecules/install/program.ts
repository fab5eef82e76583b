import { realpath } from 'node:fs/promises';

/** The command that starts the server. Both paths are absolute, because desktop clients have a minimal `PATH`. */
export interface Program {
  node: string;
  main: string;
}

/**
 * Resolves the program's paths. Homebrew's Node gets its stable `opt` path, because an upgrade deletes the versioned
 * folder.
 */
export async function locateProgram(node: string, script: string): Promise<Program> {
  const linked = node.replace(/\/Cellar\/([^/]+)\/[^/]+\//, '/opt/$1/');
  const isSame = (await realpath(linked).catch(() => undefined)) === node;
  return { node: isSame ? linked : node, main: await realpath(script) };
}

/** Whether a path is in the cache of `npx`, `pnpm dlx`, `yarn dlx` or `bunx`, which may be emptied at any time. */
export function isInRunnerCache(path: string): boolean {
  return /[\\/](_npx|dlx(-\d+)?|bunx-[^\\/]+)[\\/]/.test(path);
}
