import { existsSync } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { writeAtomic } from '../../atoms/files/write-atomic.js';
import { messageOf } from '../../atoms/shared/errors.js';
import type { RunContext } from './run.js';

/** The folder that holds a run's long answers and images. It is deleted with the run. */
export function folderOf({ settings }: RunContext, runId: string): string {
  return join(settings.home, 'answers', encodeURIComponent(runId).replaceAll('.', '_'));
}

/**
 * Returns the place in the state folder for an answer that is too long for a result. There is none if history is off,
 * or if the caller is remote and could not read the file.
 */
export function copyPath(context: RunContext, runId: string, slot: number): string | undefined {
  if (!context.settings.history || context.files.confined) return undefined;
  return join(folderOf(context, runId), `${slot}.md`);
}

/** Saves an answer at its `copyPath`, and returns that path if the file is there. */
export async function copyAnswer(
  context: RunContext,
  runId: string,
  slot: number,
  text: string,
): Promise<string | undefined> {
  const path = copyPath(context, runId, slot);
  if (!path) return undefined;
  try {
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    if (!existsSync(path)) await writeAtomic(path, text, { mode: 0o600 });
    return path;
  } catch (error) {
    context.log.warning(`A long answer has no file of its own: ${messageOf(error)}`);
    return undefined;
  }
}

/** Deletes the saved answers of a run that has been pruned. */
export async function removeCopies(context: RunContext, runId: string): Promise<void> {
  await rm(folderOf(context, runId), { recursive: true, force: true });
}
