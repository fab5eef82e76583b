import { extname, resolve } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { exists } from '../../atoms/files/real-path.js';
import { items } from '../../atoms/settings/values.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import type { Listener } from '../../engine/runs/event-bus.js';
import { slotsOf } from '../../engine/runs/fold.js';
import type { Run } from '../../engine/runs/run.js';
import { runToWire } from '../../engine/runs/wire.js';
import { startRun } from '../../engine/start-run.js';
import { listRuns } from '../../molecules/history.js';
import type { PromptSource } from '../../molecules/prompt.js';
import { type PromptOptions, toRunRequest } from '../../molecules/prompt.js';
import { listFlag, numberFlag, textFlag } from './flag-values.js';
import { readPiped } from './piped-input.js';
import type { Session } from './session.js';
import { LiveLines } from './view/live-lines.js';
import { printAnswers, printSummary } from './view/run-view.js';

/** A run's id as typed, where `last` stands for the latest. */
export async function runIdOf({ context }: Session, typed: string): Promise<string> {
  if (typed !== 'last') return typed;
  const [latest] = await listRuns(context, { limit: 1 });
  if (latest) return latest.runId;
  const why = context.settings.history ? 'ask something first' : '--no-history keeps none';
  throw new JustPromptError('not_found', `There is no last run: ${why}.`);
}

/** What the flags that the asking commands share come to. */
export async function optionsOf(session: Session): Promise<PromptOptions> {
  const { flags, context, signal } = session;
  const [schemaFile, continued] = [textFlag(flags, 'schema'), textFlag(flags, 'continue')];
  const models = items(listFlag(flags, 'model'));
  // An unset shell variable must not send the prompt to some other model.
  if (flags.model && models.length === 0) throw new JustPromptError('invalid_input', '--model is empty: name a model.');
  return {
    models,
    system: textFlag(flags, 'system'),
    files: listFlag(flags, 'file'),
    maxTokens: numberFlag(flags, 'max-tokens', 'whole', 1),
    temperature: numberFlag(flags, 'temperature', 'decimal', 0, 2),
    schema:
      schemaFile === undefined
        ? undefined
        : await (await import('../../atoms/schema/schema-file.js')).readSchemaFile(context.files, schemaFile),
    continueRun: continued === undefined ? undefined : await runIdOf(session, continued),
    signal,
  };
}

/** Refuses what a shell makes of `-f *.md`, where all files but the first would become words of the prompt. */
async function checkNoStrayFiles({ flags, positionals, settings }: Session): Promise<void> {
  const attached = listFlag(flags, 'file').map((file) => extname(file));
  for (const word of positionals.length > 1 ? positionals : []) {
    const likePath = attached.length > 0 && (/\w[./]\w/.test(word) || attached.includes(extname(word)));
    if (!word.trim() || !likePath || !(await exists(resolve(settings.cwd, word)))) continue;
    const message = `"${word}" is a file, and -f takes one at a time. Put a glob in quotes, as in -f '*.md'; put the prompt in quotes too.`;
    throw new JustPromptError('invalid_input', message);
  }
}

/** The prompt that the command line's words and the piped input make together. */
export async function typedSource(session: Session, options: PromptOptions, stem: string): Promise<PromptSource> {
  await checkNoStrayFiles(session);
  const words = session.positionals.join(' ');
  const piped = await readPiped(session);
  const text = /\S/.test(words) ? words : piped.text;
  if (text === undefined) {
    throw new JustPromptError('invalid_input', 'There is nothing to ask: give a text in quotes, or pipe one in.');
  }
  const request = await toRunRequest(session.context, { ...options, text }, piped.notes);
  const [turn] = request.question.messages;
  const material = piped.text && text === words ? { type: 'text' as const, text: piped.text } : piped.file;
  if (material && turn?.role === 'user') turn.parts.splice(-1, 0, material);
  return { request, text, stem };
}

/** Shows a run while it goes on and when it has ended, and gives the exit status. */
export async function show(session: Session, start: (onEvent: Listener) => Promise<Run>): Promise<number> {
  const { out, err, flags } = session;
  const live = new LiveLines(err);
  let streams = false;
  let streamed = false;
  /** Passes a lone model's text on as it comes. */
  const onEvent: Listener = (event) => {
    // Under a schema the text may yet be replaced, and what is printed can't be taken back.
    if (event.type === 'run-started')
      streams = slotsOf(event).length === 1 && !event.schema && !flags.json && !flags['output-dir'];
    live.take(event);
    if (event.type !== 'text' || !streams) return;
    if (!streamed) live.stop();
    streamed = true;
    out.prose(event.text);
  };
  const result = await (await start(onEvent)).result().finally(() => live.stop());
  if (flags.json) out.json(runToWire(result));
  else if (!streamed) printAnswers(session, result);
  // A closed pipe is reported a turn after the write.
  await nextTurn();
  if (!flags.json && !session.unread()) printSummary(session, result);
  const lost = result.filePaths !== undefined && result.results.some(({ file }) => !file);
  return lost || result.results.some(({ status }) => status !== 'ok') ? 1 : 0;
}

/** Sends a prompt, saves its answers under `--output-dir`, and shows the run. */
export function send(session: Session, source: PromptSource): Promise<number> {
  const { context, flags } = session;
  const outputDir = textFlag(flags, 'output-dir');
  return show(session, async (onEvent) => {
    const request = { ...source.request, onEvent };
    if (!outputDir) return startRun(context, request);
    const { saveAnswers } = await import('../../molecules/prompt-from-file-to-file.js');
    return saveAnswers(context, { ...source, request }, { outputDir });
  });
}
