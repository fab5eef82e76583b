import { JustPromptError } from '../../atoms/shared/errors.js';
import type { RunResult } from '../../atoms/shared/result.js';
import type { Run } from '../../engine/runs/run.js';
import { getRun } from '../../molecules/get-run.js';
import { listModels, whyNoModels } from '../../molecules/list-models.js';
import { formatProviders, listProviders } from '../../molecules/list-providers.js';
import { type PromptOptions, prompt } from '../../molecules/prompt.js';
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
function saveOptionsOf(input: ToFileArguments, call: ToolCallContext) {
  return { ...fileOptionsOf(input, call), outputDir: input.output_dir, overwrite: input.overwrite };
}

/** Returns a run's result when it ends or the call's deadline passes. An unfinished run keeps going. */
export async function reportRun(run: Run, call: ToolCallContext): Promise<ToolOutput> {
  await run.settled(call.deadline - Date.now());
  return outputOf(call, await run.report());
}

/** Handles the `prompt` tool. */
export async function askText(input: PromptArguments & { text: string }, call: ToolCallContext): Promise<ToolOutput> {
  return reportRun(await prompt(call.context, { ...optionsOf(input, call), text: input.text }), call);
}

/** Handles the `prompt_from_file` tool. */
export async function askFromFile(input: FromFileArguments, call: ToolCallContext): Promise<ToolOutput> {
  const { promptFromFile } = await import('../../molecules/prompt-from-file.js');
  return reportRun(await promptFromFile(call.context, fileOptionsOf(input, call)), call);
}

/** Handles the `prompt_from_file_to_file` tool. */
export async function askToFiles(input: ToFileArguments, call: ToolCallContext): Promise<ToolOutput> {
  const { promptFromFileToFile } = await import('../../molecules/prompt-from-file-to-file.js');
  return reportRun(await promptFromFileToFile(call.context, saveOptionsOf(input, call)), call);
}

/** Handles the `ceo_and_board` tool. */
export async function askBoard(
  input: Omit<ToFileArguments, 'file'> & { file?: string; text?: string; ceo_model?: string; rank?: boolean },
  call: ToolCallContext,
): Promise<ToolOutput> {
  const { ceoAndBoard } = await import('../../molecules/board/ceo-and-board.js');
  const { file, text, rank, ceo_model: ceoModel } = input;
  const options = saveOptionsOf({ ...input, file: '' }, call);
  return reportRun(await ceoAndBoard(call.context, { ...options, file, text, rank, ceoModel }), call);
}

/** Handles the `review` tool. */
export async function askReview(input: ReviewArguments, call: ToolCallContext): Promise<ToolOutput> {
  const { review } = await import('../../molecules/review/review.js');
  const { context, signal, onEvent } = call;
  const models = input.models_prefixed_by_provider;
  return reportRun(await review(context, { ...input, models, signal, onEvent }), call);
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
