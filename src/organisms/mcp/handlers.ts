import { JustPromptError } from '../../atoms/shared/errors.js';
import type { RunResult } from '../../atoms/shared/result.js';
import { resolveRunId } from '../../engine/runs/read-run.js';
import type { RunHandle } from '../../engine/runs/run.js';
import { type Job, startHere } from '../../molecules/background/job.js';
import { attachedNote, detachIfSlow, tryToDetach } from '../../molecules/background/start-job.js';
import { getRun } from '../../molecules/get-run.js';
import { listModels, whyNoModels } from '../../molecules/list-models.js';
import { formatProviders, listProviders } from '../../molecules/list-providers.js';
import { type PromptOptions, toRunRequest } from '../../molecules/prompt.js';
import { firstItems, fitOutput } from './fit.js';
import type { FromFileArguments, PromptArguments, ReviewArguments, ToFileArguments } from './parameters.js';
import { runOutput } from './run-output.js';
import { answerPage, detailsPage } from './run-pages.js';
import type { ToolCallContext, ToolOutput } from './types.js';

/** Converts a run's result to a tool's output, with the images that have no file for the caller to read. */
async function outputOf(call: ToolCallContext, result: RunResult): Promise<ToolOutput> {
  if (result.reviewed) return (await import('./review-output.js')).reviewOutput(call.cap, result);
  const images = result.results.flatMap(({ media = [] }) =>
    media.filter(({ file, mediaType }) => mediaType.startsWith('image/') && (!file || call.context.files.confined)),
  );
  return { ...(await runOutput(call, result)), images };
}

/** Converts the shared tool arguments to the molecules' options. */
function optionsOf(input: PromptArguments, { signal, onEvent }: ToolCallContext): PromptOptions {
  const { system, files, schema, temperature } = input;
  const renamed = {
    models: input.models_prefixed_by_provider,
    continueRun: input.continue_run,
    maxTokens: input.max_tokens,
  };
  return { ...renamed, system, files, schema, temperature, signal, onEvent };
}

/** Converts the arguments of a tool that reads its prompt from a file. */
function fileOptionsOf(input: FromFileArguments, call: ToolCallContext) {
  return { ...optionsOf(input, call), file: input.file, variables: input.variables };
}

/** Converts the arguments of a tool that also saves its answers. */
function saveOptionsOf(input: Pick<ToFileArguments, 'output_dir' | 'overwrite'>) {
  return { outputDir: input.output_dir, overwrite: input.overwrite };
}

/** Starts a job, and returns its result when it ends or the call's deadline passes. An unfinished run keeps going. */
export async function runJob(job: Job, background: boolean | undefined, call: ToolCallContext): Promise<ToolOutput> {
  const { context, deadline } = call;
  // `last` could name another run by the time that a worker reads it.
  if (job.type !== 'review' && job.request.continueRun)
    job.request.continueRun = await resolveRunId(context, job.request.continueRun);
  const resultOf = async (run: RunHandle) => {
    await run.settled(deadline - Date.now());
    return run.report();
  };
  if (!background || context.dryRun) return outputOf(call, await resultOf(await detachIfSlow(context, job)));
  // A server of remote callers outlives them anyway.
  const run = context.files.confined ? await startHere(context, job) : await tryToDetach(context, job);
  if (typeof run !== 'string') return outputOf(call, await run.report());
  const result = await resultOf(await startHere(context, job));
  return outputOf(call, { ...result, notes: [attachedNote(run), ...result.notes] });
}

/** Handles the `prompt` tool. */
export async function askText(input: PromptArguments & { text: string }, call: ToolCallContext): Promise<ToolOutput> {
  const request = await toRunRequest(call.context, { ...optionsOf(input, call), text: input.text });
  return runJob({ type: 'prompt', request }, input.background, call);
}

/** Handles the `prompt_from_file` tool. */
export async function askFromFile(input: FromFileArguments, call: ToolCallContext): Promise<ToolOutput> {
  const { readSource } = await import('../../molecules/prompt-from-file.js');
  const { request } = await readSource(call.context, fileOptionsOf(input, call));
  return runJob({ type: 'prompt', request: { ...request, kind: 'prompt_from_file' } }, input.background, call);
}

/** Handles the `prompt_from_file_to_file` tool. */
export async function askToFiles(input: ToFileArguments, call: ToolCallContext): Promise<ToolOutput> {
  const { readSource } = await import('../../molecules/prompt-from-file.js');
  const source = await readSource(call.context, fileOptionsOf(input, call));
  return runJob({ type: 'saveAnswers', ...source, options: saveOptionsOf(input) }, input.background, call);
}

/** Handles the `ceo_and_board` tool. */
export function askBoard(
  input: Omit<ToFileArguments, 'file'> & { file?: string; text?: string; ceo_model?: string; rank?: boolean },
  call: ToolCallContext,
): Promise<ToolOutput> {
  const { file, text, variables, rank, ceo_model: ceoModel } = input;
  const request = { ...optionsOf(input, call), ...saveOptionsOf(input), file, text, variables, rank, ceoModel };
  return runJob({ type: 'ceoAndBoard', request }, input.background, call);
}

/** Handles the `review` tool. */
export function askReview(input: ReviewArguments, call: ToolCallContext): Promise<ToolOutput> {
  const { signal, onEvent } = call;
  const request = { ...input, models: input.models_prefixed_by_provider, signal, onEvent };
  return runJob({ type: 'review', request }, input.background, call);
}

/** Handles the `list_providers` tool. */
export async function showProviders({ context }: ToolCallContext): Promise<ToolOutput> {
  const listed = await listProviders(context);
  return { texts: [formatProviders(listed)], structured: { ...listed } };
}

/** Handles the `list_models` tool. */
export async function showModels(
  input: { provider: string; filter?: string; offset?: number },
  call: ToolCallContext,
): Promise<ToolOutput> {
  const { models } = await listModels(call.context, { ...input, signal: call.signal });
  const output = (shown: string[], note?: string, more = {}): ToolOutput => {
    const text = `Models for provider '${input.provider}':\n${shown.map((id) => `- ${id}`).join('\n')}`;
    if (!note) return { texts: [text], structured: { models: shown } };
    return { texts: [text, `Note: ${note}`], structured: { models: shown, notes: [note], ...more } };
  };
  if (models.length === 0) return output([], await whyNoModels(call.context, input));
  const { offset = 0 } = input;
  if (offset >= models.length) {
    throw new JustPromptError('invalid_input', `The list has ${models.length} models: give an offset below that.`);
  }
  if (call.cap.answersOnly) return output(models.slice(offset));
  return fitOutput(call.cap, (share) => {
    const shown = firstItems(models.slice(offset), share);
    const next = offset + shown.length;
    if (next === models.length) return output(shown);
    const note = `${models.length - next} more remain: call list_models with offset ${next}, or with a filter.`;
    return output(shown, note, { next_offset: next });
  });
}

/** Handles the `get_run` tool. */
export async function fetchRun(
  input: { run_id: string; index?: number; offset?: number; details?: boolean },
  call: ToolCallContext,
): Promise<ToolOutput> {
  const { context, signal } = call;
  const { run_id: runId, offset = 0 } = input;
  const { result } = await getRun(context, { runId, index: input.index, wait: context.settings.wait, signal });
  if (input.details) return detailsPage(call.cap, result, input.index, offset);
  const index = input.index ?? (offset > 0 && result.results.length === 1 ? 0 : undefined);
  if (index !== undefined) return answerPage(call.cap, result, index, offset);
  if (offset > 0)
    throw new JustPromptError('invalid_input', '"offset" is a place in one answer: give its "index" too.');
  return outputOf(call, result);
}
