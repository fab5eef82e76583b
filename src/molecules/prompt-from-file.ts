import { readPromptFile } from '../atoms/files/prompt-file.js';
import { JustPromptError } from '../atoms/shared/errors.js';
import type { Context } from '../engine/context.js';
import type { Run } from '../engine/runs/run.js';
import { startRun } from '../engine/start-run.js';
import { type PromptOptions, type PromptSource, toRunRequest } from './prompt.js';

/**
 * A file whose text is the prompt.
 *
 * @example
 * ```ts
 * const request: PromptFromFileRequest = { file: 'review.prompt', variables: { language: 'Go' } };
 * await client.promptFromFile(request);
 * ```
 */
export interface PromptFromFileRequest extends PromptOptions {
  file: string;
  /** The values for a `.prompt` file's template. */
  variables?: object;
}

/** Reads the prompt that a request names. */
export async function readSource(context: Context, request: PromptFromFileRequest): Promise<PromptSource> {
  const file = await readPromptFile(context.files, request.file);
  const { text, stem, path, notes } = file;
  if (file.isTemplate) {
    const { parseDotprompt } = await import('../atoms/prompt-files/dotprompt.js');
    const { fillPrompt } = await import('./fill-prompt.js');
    return fillPrompt(context, await parseDotprompt(context.files, file), request);
  }
  if (Object.keys(request.variables ?? {}).length > 0) {
    const message = `${path} is sent as it is, and takes no variables. To make it a template, end its name in .prompt.`;
    throw new JustPromptError('invalid_input', message);
  }
  const asked = await toRunRequest(context, { ...request, text }, notes);
  return { request: { ...asked, promptFile: path }, text, stem, path };
}

/** Sends a file's text to every model at once. */
export async function promptFromFile(context: Context, request: PromptFromFileRequest): Promise<Run> {
  const source = await readSource(context, request);
  return startRun(context, { ...source.request, kind: 'prompt_from_file' });
}
