import { extname, resolve } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { exists } from '../../atoms/files/real-path.js';
import { items } from '../../atoms/settings/values.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import type { Listener } from '../../engine/runs/event-bus.js';
import { resolveRunId } from '../../engine/runs/read-run.js';
import type { Run } from '../../engine/runs/run.js';
import { runToWire } from '../../engine/runs/wire.js';
import { type Job, startHere, withHooks } from '../../molecules/background/job.js';
import type { PromptSource } from '../../molecules/prompt.js';
import { type PromptOptions, toRunRequest } from '../../molecules/prompt.js';
import { sentToBackground } from './background.js';
import { listFlag, numberFlag, textFlag } from './flag-values.js';
import { readPipedBesideText } from './piped-input.js';
import type { Session } from './session.js';
import { LiveAnswers } from './view/live-answers.js';
import { printSummary } from './view/run-view.js';

/** Returns the model strings of `--model`. */
export function modelsOf(flags: Session['flags']): string[] {
  const models = items(listFlag(flags, 'model'));
  // An empty value usually comes from an unset shell variable, and must not fall back to the default model.
  if (flags.model && models.length === 0) throw new JustPromptError('invalid_input', '--model is empty: name a model.');
  return models;
}

/** Builds the prompt options from the flags that `ask`, `board` and `run` share. */
export async function optionsOf(session: Session): Promise<PromptOptions> {
  const { flags, context, signal } = session;
  const [schemaFile, continued] = [textFlag(flags, 'schema'), textFlag(flags, 'continue')];
  return {
    models: modelsOf(flags),
    system: textFlag(flags, 'system'),
    files: listFlag(flags, 'file'),
    maxTokens: numberFlag(flags, 'max-tokens', 'whole', 1),
    temperature: numberFlag(flags, 'temperature', 'decimal', 0, 2),
    schema:
      schemaFile === undefined
        ? undefined
        : await (await import('../../atoms/schema/schema-file.js')).readSchemaFile(context.files, schemaFile),
    // This is resolved here, so that every row of a batch continues the same run.
    continueRun: continued === undefined ? undefined : await resolveRunId(context, continued),
    signal,
  };
}

/**
 * Rejects an unquoted `-f *.md`. The shell expands it, and every file but the first would become part of the prompt.
 */
async function checkNoStrayFiles({ flags, positionals, settings }: Session): Promise<void> {
  const attached = listFlag(flags, 'file').map((file) => extname(file));
  for (const word of positionals.length > 1 ? positionals : []) {
    const likePath = attached.length > 0 && (/\w[./]\w/.test(word) || attached.includes(extname(word)));
    if (!word.trim() || !likePath || !(await exists(resolve(settings.cwd, word)))) continue;
    const message = `"${word}" is a file, and -f takes one at a time. Put a glob in quotes, as in -f '*.md'; put the prompt in quotes too.`;
    throw new JustPromptError('invalid_input', message);
  }
}

/** Builds the prompt from the command line's words and the piped input. */
export async function readTypedPrompt(session: Session, options: PromptOptions, stem: string): Promise<PromptSource> {
  await checkNoStrayFiles(session);
  const words = session.positionals.join(' ');
  const piped = await readPipedBesideText(session);
  const text = /\S/.test(words) ? words : piped.text;
  if (text === undefined) {
    throw new JustPromptError('invalid_input', 'There is nothing to ask: give a text in quotes, or pipe one in.');
  }
  const request = await toRunRequest(session.context, { ...options, text }, piped.notes);
  const [turn] = request.question.messages;
  const attachment = piped.text && text === words ? { type: 'text' as const, text: piped.text } : piped.file;
  if (attachment && turn?.role === 'user') turn.parts.splice(-1, 0, attachment);
  return { request, text, stem };
}

/** Starts a run, displays its progress and its result, and returns the exit status. */
async function show(session: Session, start: (onEvent: Listener) => Promise<Run>): Promise<number> {
  const { out, flags } = session;
  if (!flags.json) await out.loadRenderer();
  const live = new LiveAnswers(session, { json: Boolean(flags.json), toFiles: Boolean(flags['output-dir']) });
  const result = await (await start((event) => live.onEvent(event))).result().finally(() => live.stop());
  if (flags.json) out.json(runToWire(result));
  else live.finish(result);
  // Node reports a closed pipe on the next turn of the event loop, so wait for that.
  await nextTurn();
  if (!flags.json && !session.isStdoutClosed()) printSummary(session, result);
  const lost = result.filePaths !== undefined && result.results.some(({ file }) => !file);
  return lost || result.results.some(({ status }) => status !== 'ok') ? 1 : 0;
}

/** Runs a job and shows it, or sends it to the background. */
export async function showJob(session: Session, job: Job): Promise<number> {
  if (await sentToBackground(session, job)) return 0;
  return show(session, (onEvent) => startHere(session.context, withHooks(job, { onEvent })));
}

/** Sends a prompt, saves its answers under `--output-dir`, and shows the run. */
export function send(session: Session, source: PromptSource): Promise<number> {
  const outputDir = textFlag(session.flags, 'output-dir');
  if (!outputDir) return showJob(session, { type: 'prompt', request: source.request });
  return showJob(session, { type: 'saveAnswers', ...source, options: { outputDir } });
}
