import { readPromptFile } from '../../atoms/files/prompt-file.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { shorten } from '../../atoms/shared/utils.js';
import { readSource } from '../../molecules/prompt-from-file.js';
import { optionsOf, send } from './asking.js';
import { checkNoBackgroundWith } from './background.js';
import { listFlag, textFlag } from './flag-values.js';
import { readPiped } from './piped-input.js';
import { type Session, withSession } from './session.js';

/** Splits each value of a flag at its first `=`. */
function pairsOf({ flags }: Session, flag: string): [name: string, value: string][] {
  return listFlag(flags, flag).map((pair) => {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (name !== undefined && value !== undefined) return [name.trim(), value];
    throw new JustPromptError('invalid_input', `--${flag} is "${shorten(pair, 60)}": give a name, = and its value.`);
  });
}

/** Collects the template's variables from `--input`, and from the files or stdin that `--input-file` names. */
async function variablesOf(session: Session): Promise<Record<string, string>> {
  const pairs = pairsOf(session, 'input');
  for (const [name, file] of pairsOf(session, 'input-file')) {
    const { text, notes } = await (file === '-' ? readPiped(session) : readPromptFile(session.context.files, file));
    if (text === undefined) throw new JustPromptError('invalid_input', `No text was piped in for "${name}": pipe one.`);
    for (const note of notes) session.err.say(`Note: ${note}`, 'yellow');
    pairs.push([name, text.replace(/\n$/, '')]);
  }
  return Object.fromEntries(pairs);
}

/** Runs `just-prompt run`. */
export const run = withSession(async (session) => {
  const [file, stray] = session.positionals;
  if (file === undefined || stray !== undefined) {
    const remedy = stray?.includes('=') ? 'Put --input before each NAME=VALUE.' : 'See just-prompt run --help.';
    throw new JustPromptError('invalid_input', `run takes one prompt file. ${remedy}`);
  }
  checkNoBackgroundWith(session, 'each');
  const request = { ...(await optionsOf(session)), file, variables: await variablesOf(session) };
  const rows = textFlag(session.flags, 'each');
  if (rows !== undefined) return (await import('./run-each.js')).runEach(session, { ...request, rows });
  const source = await readSource(session.context, request);
  return send(session, { ...source, request: { ...source.request, kind: 'prompt_from_file' } });
});
