import type { Attached, JsonSchema, Question } from '../atoms/shared/data-types.js';
import { JustPromptError } from '../atoms/shared/errors.js';
import { checkRetrySettings, type RetrySettings } from '../atoms/shared/retry-settings.js';
import type { PromptMessage } from '../atoms/templates/messages.js';
import { type Context, withRetrySettings } from '../engine/context.js';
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
export interface PromptRequest extends PromptOptions, RetrySettings, Pick<Question, 'providerOptions'> {
  text: string;
  /** The turns that come before the text. They are sent as they are. */
  messages?: readonly PromptMessage[];
}

/** A conversation whose last message is the question. The public type requires `text`, which programs rely on. */
interface MessagesRequest extends Omit<PromptRequest, 'text'> {
  text?: undefined;
  messages: readonly PromptMessage[];
}

type AnyPromptRequest = PromptRequest | MessagesRequest;

/** Rejects values that every provider would reject, before any request is sent. */
function checkPromptRequest({ text, messages, maxTokens, temperature }: AnyPromptRequest): void {
  if (text === undefined && messages) {
    if (messages.at(-1)?.role !== 'user')
      throw new JustPromptError(
        'invalid_input',
        'There is nothing to answer: give a text, or end messages with a user message.',
      );
  } else if (typeof text !== 'string' || !/\S/.test(text)) {
    throw new JustPromptError('invalid_input', 'The prompt is empty: give a text to ask.');
  }
  if (maxTokens !== undefined && !(Number.isSafeInteger(maxTokens) && maxTokens > 0)) {
    throw new JustPromptError('invalid_input', `The token cap is ${maxTokens}: give a whole number from 1 up.`);
  }
  if (temperature !== undefined && !(temperature >= 0 && temperature <= 2)) {
    throw new JustPromptError('invalid_input', `The temperature is ${temperature}: give a number from 0 to 2.`);
  }
}

/** Builds the question of a request with `messages`, whose text is the last user message. */
async function conversationOf(context: Context, request: AnyPromptRequest, notes: string[], attached: Attached) {
  const { checkMessages, toQuestion } = await import('../atoms/templates/messages.js');
  const { system = '', text = '' } = request;
  const turns: PromptMessage[] = [
    { role: 'system', content: system },
    ...checkMessages(request.messages),
    { role: 'user', content: text },
  ];
  return toQuestion(context.files, turns, notes, attached);
}

/** Converts a prompt to a run request, and reads its attachments. */
export async function toRunRequest(
  context: Context,
  request: AnyPromptRequest,
  notes: string[] = [],
): Promise<RunRequest> {
  checkPromptRequest(request);
  const { text, files, system, maxTokens, temperature, models, schema, continueRun, signal, onEvent, parentId } =
    request;
  const attached = files?.length
    ? await (await import('../atoms/files/attachments.js')).readAttachments(context.files, files)
    : { parts: [], notes: [], files: [], leftOut: [] };
  const asked: Question = request.messages
    ? await conversationOf(context, request, attached.notes, attached)
    : { system: system || undefined, messages: [{ role: 'user', parts: [{ type: 'text', text: text ?? '' }] }] };
  // The question goes after the attachments, because models follow it best there.
  asked.messages.findLast((message) => message.role === 'user')?.parts.unshift(...attached.parts);
  if (request.providerOptions) {
    const { readProviderOptions } = await import('../engine/provider-options.js');
    asked.providerOptions = readProviderOptions(context, request.providerOptions);
  }
  return {
    ...(continueRun ? (await import('./review/follow-up.js')).followUpSteps(context) : {}),
    kind: 'prompt',
    question: { ...asked, maxTokens, temperature },
    notes: [...notes, ...attached.notes],
    ...{ attached, models, schema, continueRun, signal, onEvent, parentId },
  };
}

/** Sends a text to every model at once. */
export async function prompt(context: Context, request: AnyPromptRequest): Promise<Run> {
  checkRetrySettings('The call', request);
  return startRun(withRetrySettings(context, request), await toRunRequest(context, request));
}

/** A prompt that is ready to be sent, and where it came from. */
export interface PromptSource {
  request: RunRequest;
  text: string;
  /** The base name for the answers' files. */
  stem: string;
  path?: string;
}
