import { realpath } from 'node:fs/promises';

/** How a client starts the server. Both paths are absolute, since a desktop client has a bare `PATH`. */
export interface Program {
  node: string;
  main: string;
}

/** The program at these paths, named so that it outlives an upgrade of Homebrew's Node, which deletes the old folder. */
export async function locateProgram(node: string, script: string): Promise<Program> {
  const linked = node.replace(/\/Cellar\/([^/]+)\/[^/]+\//, '/opt/$1/');
  const isSame = (await realpath(linked).catch(() => undefined)) === node;
  return { node: isSame ? linked : node, main: await realpath(script) };
}

/** Whether a path is in the cache of `npx`, `pnpm dlx`, `yarn dlx` or `bunx`, which may be emptied at any time. */
export function isInRunnerCache(path: string): boolean {
  return /[\\/](_npx|dlx(-\d+)?|bunx-[^\\/]+)[\\/]/.test(path);
}
