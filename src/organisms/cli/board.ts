import { exists } from '../../atoms/files/real-path.js';
import { toPath } from '../../atoms/settings/values.js';
import { runBoard } from '../../molecules/ceo-and-board.js';
import { readSource } from '../../molecules/prompt-from-file.js';
import { optionsOf, show, typedSource } from './asking.js';
import { textFlag } from './flag-values.js';
import { inSession, type Session } from './session.js';

/** The file that the one word names. A mistyped file name is refused as such, and not put to a board. */
async function fileOf({ positionals: [word, ...more], settings }: Session): Promise<string | undefined> {
  if (!word?.trim() || more.length > 0) return undefined;
  return /^\S+\.(md|txt|prompt)$/i.test(word) || (await exists(toPath(word, settings))) ? word : undefined;
}

/** Runs `just-prompt board`. */
export const run = inSession(async (session) => {
  const { context, flags } = session;
  const [options, file] = [await optionsOf(session), await fileOf(session)];
  const source = await (file ? readSource(context, { ...options, file }) : typedSource(session, options, 'board'));
  const saving = { outputDir: textFlag(flags, 'output-dir'), ceoModel: textFlag(flags, 'ceo-model') };
  return show(session, (onEvent) => runBoard(context, { ...source, request: { ...source.request, onEvent } }, saving));
});
