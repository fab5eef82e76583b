import type { JsonSchema } from '../atoms/shared/data-types.js';
import { JustPromptError } from '../atoms/shared/errors.js';
import type { Context } from '../engine/context.js';
import type { Run, RunHooks } from '../engine/runs/run.js';
import { type RunRequest, startRun } from '../engine/start-run.js';

/** What every way of asking takes. */
export interface PromptOptions extends RunHooks {
  /** Model strings; absent or empty, the default ones. */
  models?: readonly string[];
  system?: string;
  /** Files, folders and globs to attach. */
  files?: string[];
  /** Each answer must be JSON that fits this schema. */
  schema?: JsonSchema;
  /** The id of a run that this one follows up. */
  continueRun?: string;
  maxTokens?: number;
  temperature?: number;
}

/** A text for one or more models. */
export interface PromptRequest extends PromptOptions {
  text: string;
}

/** Refuses what every provider would, before any is asked. */
function checkPromptRequest({ text, maxTokens, temperature }: PromptRequest): void {
  if (typeof text !== 'string' || !/\S/.test(text)) {
    throw new JustPromptError('invalid_input', 'The prompt is empty: give a text to ask.');
  }
  if (maxTokens !== undefined && !(Number.isSafeInteger(maxTokens) && maxTokens > 0)) {
    throw new JustPromptError('invalid_input', `The token cap is ${maxTokens}: give a whole number from 1 up.`);
  }
  if (temperature !== undefined && !(temperature >= 0 && temperature <= 2)) {
    throw new JustPromptError('invalid_input', `The temperature is ${temperature}: give a number from 0 to 2.`);
  }
}

/** A prompt as a run's request, with its attachments read. */
export async function toRunRequest(
  context: Context,
  request: PromptRequest,
  notes: string[] = [],
): Promise<RunRequest> {
  checkPromptRequest(request);
  const { text, files, system, maxTokens, temperature, models, schema, continueRun, signal, onEvent, parentId } =
    request;
  const attached = files?.length
    ? await (await import('../atoms/files/attachments.js')).readAttachments(context.files, files)
    : { parts: [], notes: [] };
  // The question comes last, where models heed it best.
  const parts = [...attached.parts, { type: 'text' as const, text }];
  return {
    kind: 'prompt',
    question: { system: system || undefined, messages: [{ role: 'user', parts }], maxTokens, temperature },
    notes: [...notes, ...attached.notes],
    ...{ models, schema, continueRun, signal, onEvent, parentId },
  };
}

/** Sends a text to every model at once. */
export async function prompt(context: Context, request: PromptRequest): Promise<Run> {
  return startRun(context, await toRunRequest(context, request));
}

/** A prompt that is ready to be sent, and where it came from. */
export interface PromptSource {
  request: RunRequest;
  text: string;
  /** What the answers' files are named after. */
  stem: string;
  path?: string;
}
