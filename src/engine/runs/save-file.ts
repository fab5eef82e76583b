import type { FilePlan } from '../../atoms/files/save.js';
import { messageOf } from '../../atoms/shared/errors.js';
import type { Run } from './run.js';

/**
 * Writes one of a run's files and records it. A failure only adds a note, because the answer is still available in the
 * run.
 */
export async function saveFile(
  run: Run,
  files: FilePlan,
  index: number,
  content: string | Uint8Array,
  slot?: number,
): Promise<void> {
  try {
    run.emit({ type: 'file-saved', path: await files.save(index, content) }, slot);
  } catch (error) {
    run.emit({ type: 'note', text: `Not saved to a file. ${messageOf(error)}` }, slot);
  }
}
