import { mkdir, mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { extensionOf } from '../../atoms/files/save-media.js';
import { writeAtomic } from '../../atoms/files/write-atomic.js';
import type { Media } from '../../atoms/shared/data-types.js';
import { messageOf } from '../../atoms/shared/errors.js';
import { folderOf } from './answer-copies.js';
import type { Run, RunContext } from './run.js';

/** With `--no-history`, nothing may stay in the state folder, so a temporary folder is used. */
async function createFolder(context: RunContext, runId: string): Promise<string> {
  if (!context.settings.history) return mkdtemp(join(tmpdir(), 'just-prompt-'));
  const folder = folderOf(context, runId);
  await mkdir(folder, { recursive: true, mode: 0o700 });
  return folder;
}

/**
 * Saves the images that came with a text answer, and names each in a note. A remote caller could not read a file, and
 * gets the bytes with the result instead.
 */
export function saveAnswerMedia(context: RunContext, run: Run, slot: number, media: Media[]): Promise<Media[]> {
  let folder: Promise<string> | undefined;
  const save = async (item: Media, index: number): Promise<Media> => {
    const bytes = Buffer.from(item.data, 'base64');
    const what = `${item.mediaType.startsWith('image/') ? 'an image' : 'a file'} (${item.mediaType}, ${bytes.length} bytes)`;
    const note = (text: string) => run.emit({ type: 'note', text: `The answer has ${what}, ${text}` }, slot);
    if (context.files.confined) {
      note(`which is number ${index + 1} of those that come with this result.`);
      return item;
    }
    try {
      folder ??= createFolder(context, run.id);
      const file = join(await folder, `${slot}.${index + 1}.${extensionOf(item.mediaType)}`);
      await writeAtomic(file, bytes, { mode: 0o600 });
      note(`saved as ${file}`);
      return { ...item, file };
    } catch (error) {
      note(`which is kept with the run but has no file: ${messageOf(error)}`);
      return item;
    }
  };
  return Promise.all(media.map(save));
}
