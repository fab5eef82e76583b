import { JustPromptError } from '../../atoms/shared/errors.js';
import type { Run } from '../../engine/runs/run.js';
import { getRun } from '../../molecules/get-run.js';
import { listModels, whyNoModels } from '../../molecules/list-models.js';
import { formatProviders, listProviders } from '../../molecules/list-providers.js';
import { type PromptOptions, prompt } from '../../molecules/prompt.js';
import type { AskingArguments, FromFileArguments, ToFileArguments } from './parameters.js';
import { pageOutput, runOutput } from './run-output.js';
import type { ToolCallContext, ToolOutput } from './types.js';

/** The shared arguments under the molecules' names. */
function optionsOf(input: AskingArguments, { signal, onEvent }: ToolCallContext): PromptOptions {
  const { system, files, schema, temperature } = input;
  const renamed = {
    models: input.models_prefixed_by_provider,
    continueRun: input.continue_run,
    maxTokens: input.max_tokens,
  };
  return { ...renamed, system, files, schema, temperature, signal, onEvent };
}

/** The same for a tool that reads its prompt from a file. */
function fileOptionsOf(input: FromFileArguments, call: ToolCallContext) {
  return { ...optionsOf(input, call), file: input.file, variables: input.variables };
}

/** The same for a tool that also saves its answers. */
function saveOptionsOf(input: ToFileArguments, call: ToolCallContext) {
  return { ...fileOptionsOf(input, call), outputDir: input.output_dir, overwrite: input.overwrite };
}

/** A run's result at its end or at the call's deadline, whichever comes first. The run goes on. */
export async function reportRun(run: Run, { context, deadline }: ToolCallContext): Promise<ToolOutput> {
  await run.settled(deadline - Date.now());
  return runOutput(context, await run.report());
}

/** The tool `prompt`. */
export async function askText(input: AskingArguments & { text: string }, call: ToolCallContext): Promise<ToolOutput> {
  return reportRun(await prompt(call.context, { ...optionsOf(input, call), text: input.text }), call);
}

/** The tool `prompt_from_file`. */
export async function askFromFile(input: FromFileArguments, call: ToolCallContext): Promise<ToolOutput> {
  const { promptFromFile } = await import('../../molecules/prompt-from-file.js');
  return reportRun(await promptFromFile(call.context, fileOptionsOf(input, call)), call);
}

/** The tool `prompt_from_file_to_file`. */
export async function askToFiles(input: ToFileArguments, call: ToolCallContext): Promise<ToolOutput> {
  const { promptFromFileToFile } = await import('../../molecules/prompt-from-file-to-file.js');
  return reportRun(await promptFromFileToFile(call.context, saveOptionsOf(input, call)), call);
}

/** The tool `ceo_and_board`. */
export async function askBoard(
  input: ToFileArguments & { ceo_model?: string },
  call: ToolCallContext,
): Promise<ToolOutput> {
  const { ceoAndBoard } = await import('../../molecules/ceo-and-board.js');
  return reportRun(await ceoAndBoard(call.context, { ...saveOptionsOf(input, call), ceoModel: input.ceo_model }), call);
}

/** The tool `list_providers`. */
export async function showProviders({ context }: ToolCallContext): Promise<ToolOutput> {
  const listed = await listProviders(context);
  return { texts: [formatProviders(listed)], structured: { ...listed } };
}

/** The tool `list_models`. */
export async function showModels(
  input: { provider: string; filter?: string },
  call: ToolCallContext,
): Promise<ToolOutput> {
  const { models } = await listModels(call.context, { ...input, signal: call.signal });
  const text = `Models for provider '${input.provider}':\n${models.map((id) => `- ${id}`).join('\n')}`;
  if (models.length > 0) return { texts: [text], structured: { models } };
  const note = await whyNoModels(call.context, input);
  return { texts: [text, `Note: ${note}`], structured: { models, notes: [note] } };
}

/** The tool `get_run`. */
export async function fetchRun(
  input: { run_id: string; index?: number; offset?: number },
  call: ToolCallContext,
): Promise<ToolOutput> {
  const { context, signal } = call;
  const { run_id: runId, offset = 0 } = input;
  const { result } = await getRun(context, { runId, index: input.index, wait: context.settings.wait, signal });
  const index = input.index ?? (offset > 0 && result.results.length === 1 ? 0 : undefined);
  if (index !== undefined) return pageOutput(context, result, index, offset);
  if (offset > 0)
    throw new JustPromptError('invalid_input', '"offset" is a place in one answer: give its "index" too.');
  return runOutput(context, result);
}
