import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Settings } from '../../settings/types.js';
import { messageOf, toFailure } from '../../shared/errors.js';
import { exitFailure, reportedFailure } from './failures.js';
import { locate, ownFolderOf } from './locate.js';
import type { AgentProgram } from './programs.js';
import { Workspace } from './workspace.js';

/** Asks the program whether it is signed in, and throws if it is not. No model is asked. */
export async function requireSignIn(program: AgentProgram, settings: Settings, signal: AbortSignal): Promise<void> {
  const workspace = await Workspace.create(program, settings);
  try {
    const output = await workspace.output(program.statusArguments, signal);
    if (workspace.exit.status === 0) return;
    if (/"loggedIn":\s*false|not logged in/i.test(output)) throw reportedFailure(program, 'Not logged in');
    throw exitFailure(program, workspace.exit);
  } finally {
    await workspace.remove();
  }
}

/** Whether the program has saved a sign-in to a file. */
export function hasSignInFile(program: AgentProgram, settings: Settings): boolean {
  return existsSync(join(ownFolderOf(program, settings), program.signInFile));
}

/** Returns what the user must do before the program can answer. It is started only if no file gives the answer. */
export async function probeProgram(
  program: AgentProgram,
  settings: Settings,
  signal: AbortSignal,
): Promise<string | undefined> {
  const found = locate(program, settings);
  if ('problem' in found) return found.problem;
  try {
    if (!hasSignInFile(program, settings)) await requireSignIn(program, settings, signal);
    return undefined;
  } catch (error) {
    if (signal.aborted) return "installed, but it didn't say in time whether it is signed in: try again";
    if (toFailure(error).kind === 'auth') return `installed, but not signed in: run \`${program.signInCommand}\``;
    return `installed, but it fails: ${messageOf(error).replace(/\.$/, '')}`;
  }
}
