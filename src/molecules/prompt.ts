import type { JsonSchema } from '../atoms/shared/data-types.js';
import { JustPromptError } from '../atoms/shared/errors.js';
import type { Context } from '../engine/context.js';
import type { Run, RunHooks } from '../engine/runs/run.js';
import { type RunRequest, startRun } from '../engine/start-run.js';

/** The options that all prompt requests share. */
export interface PromptOptions extends RunHooks {
  /** Model strings. If absent or empty, the default models are used. */
  models?: readonly string[];
  system?: string;
  /** Files, folders and globs to attach. An entry that starts with `!` excludes what it matches. */
  files?: string[];
  /** Each answer must be JSON that fits this schema. */
  schema?: JsonSchema;
  /** The id of an earlier run whose conversation this one continues. */
  continueRun?: string;
  maxTokens?: number;
  temperature?: number;
}

/**
 * A text for one or more models.
 *
 * @example
 * ```ts
 * const request: PromptRequest = { text: 'Why is the sky blue?', models: ['openai:auto', 'gemini:auto'] };
 * await client.prompt(request);
 * ```
 */
export interface PromptRequest extends PromptOptions {
  text: string;
}

/** Rejects values that every provider would reject, before any request is sent. */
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

/** Converts a prompt to a run request, and reads its attachments. */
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
    : { parts: [], notes: [], files: [], leftOut: [] };
  // The question goes after the attachments, because models follow it best there.
  const parts = [...attached.parts, { type: 'text' as const, text }];
  return {
    kind: 'prompt',
    question: { system: system || undefined, messages: [{ role: 'user', parts }], maxTokens, temperature },
    notes: [...notes, ...attached.notes],
    ...{ attached, models, schema, continueRun, signal, onEvent, parentId },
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
  /** The base name for the answers' files. */
  stem: string;
  path?: string;
}
