import { createReadStream } from 'node:fs';
import { decodeText } from '../../atoms/files/decode.js';
import { toPath } from '../../atoms/settings/values.js';
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import { textFlag } from './flag-values.js';
import { collect, readPiped } from './piped-input.js';
import type { Session } from './session.js';

/** Reads a patch as a stream, so that it may also be a pipe such as `<(git diff)`. */
async function readPatchFile(path: string): Promise<string> {
  try {
    return (await decodeText(await collect(createReadStream(path), 'The file'))).text;
  } catch (cause) {
    const message = `--patch can't be read (${messageOf(cause)}): name a diff's file, or - for stdin.`;
    throw new JustPromptError('invalid_input', message, { cause });
  }
}

/** Returns the text that `--patch` names. Stdin is read only for `-`, because git gives a hook other input there. */
export async function readPatch(session: Session): Promise<string | undefined> {
  const typed = textFlag(session.flags, 'patch');
  if (typed === undefined) return undefined;
  const text = typed === '-' ? (await readPiped(session)).text : await readPatchFile(toPath(typed, session.settings));
  if (text?.trim()) return text;
  const message =
    'The patch is empty, so nothing was sent. Give a diff, as in: git diff | just-prompt review --patch -';
  throw new JustPromptError('invalid_input', message);
}
