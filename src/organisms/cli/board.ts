import { exists } from '../../atoms/files/real-path.js';
import { toPath } from '../../atoms/settings/values.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { readSource } from '../../molecules/prompt-from-file.js';
import { optionsOf, readTypedPrompt, showJob } from './asking.js';
import { textFlag } from './flag-values.js';
import { type Session, withSession } from './session.js';

/**
 * Returns the only argument if it looks like a file name, so that a mistyped name fails instead of being sent as the
 * prompt.
 */
async function fileOf({ positionals: [word, ...more], settings }: Session): Promise<string | undefined> {
  if (!word?.trim() || more.length > 0) return undefined;
  return /^\S+\.(md|txt|prompt)$/i.test(word) || (await exists(toPath(word, settings))) ? word : undefined;
}

/** Runs `just-prompt board`. */
export const run = withSession(async (session) => {
  const { context, flags } = session;
  const [outputDir, save] = [textFlag(flags, 'output-dir'), !flags['no-save']];
  if (outputDir !== undefined && !save) {
    throw new JustPromptError('invalid_input', '--no-save and --output-dir contradict each other: leave one out.');
  }
  const [options, file] = [await optionsOf(session), await fileOf(session)];
  const source = await (file ? readSource(context, { ...options, file }) : readTypedPrompt(session, options, 'board'));
  const board = { outputDir, save, rank: Boolean(flags.rank), ceoModel: textFlag(flags, 'ceo-model') };
  return showJob(session, { type: 'runBoard', ...source, options: board });
});
