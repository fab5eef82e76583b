import type { InputOf, OutputOf, Schema } from '../../atoms/schema/schema-adapter.js';
import type { Question } from '../../atoms/shared/data-types.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { checkRetrySettings, type RetrySettings } from '../../atoms/shared/retry-settings.js';
import type { PromptMessage } from '../../atoms/templates/messages.js';
import type { ToolSource } from './tools/tool.js';

/**
 * Settings that can be given on the client, on a function or on a call. The most specific one wins.
 *
 * @example
 * ```ts
 * const defaults: ModelSettings = { model: 'anthropic:auto', maxTokens: 500 };
 * const brief = createClient({ defaults });
 * ```
 */
export interface ModelSettings
  extends RetrySettings,
    Pick<Question, 'maxTokens' | 'temperature' | 'topP' | 'stop' | 'seed' | 'providerOptions'> {
  /** A model string; by default `auto`. */
  model?: string;
  system?: string;
  /** How many replies a tool loop may take; 5 by default. */
  maxSteps?: number;
}

/** Builds a prompt from the input. Its result is sent unchanged, and is never treated as a template. */
type PromptMaker<Input> = (
  input: Input,
) => string | readonly PromptMessage[] | Promise<string | readonly PromptMessage[]>;

/**
 * An LLM function's declaration.
 *
 * @example
 * ```ts
 * const definition = { name: 'joke', prompt: 'Tell a joke.', temperature: 1 } satisfies FunctionDefinition;
 * const joke = client.llmFunction(definition);
 * ```
 */
export interface FunctionDefinition<In = Schema, Out = Schema> extends ModelSettings {
  /** Required if the function is used as a tool. */
  name?: string;
  description?: string;
  input?: In;
  /** The output's schema. Without one, the function returns text. */
  output?: Out;
  /**
   * A template, a list of messages whose texts are templates, or a function. Without a prompt, the description and the
   * input are sent.
   */
  prompt?: string | readonly PromptMessage[] | PromptMaker<OutputOf<In>>;
  /** Shown to the model as earlier turns. */
  examples?: readonly { input: NoInfer<InputOf<In>>; output: NoInfer<InputOf<Out>> }[];
  tools?: readonly ToolSource[];
  /** Whether the first reply must call a tool, or the tool that it must call. */
  toolChoice?: Question['toolChoice'];
}

/** Throws unless the value is undefined or a positive integer. */
export function checkCount(name: string, value: number | undefined): void {
  if (value === undefined || (Number.isSafeInteger(value) && value > 0)) return;
  throw new JustPromptError('invalid_input', `${name} is ${value}: give a whole number from 1 up.`);
}

/** Merges settings, with later layers overriding earlier ones. Rejects values that every provider would reject. */
export function mergeSettings(...layers: ModelSettings[]): ModelSettings {
  const names = [
    'model',
    'system',
    'maxSteps',
    'maxTokens',
    'temperature',
    'topP',
    'stop',
    'seed',
    'retries',
    'timeout',
    'providerOptions',
  ] as const;
  const given = layers.flatMap((layer) =>
    names.flatMap((name) => (layer[name] === undefined ? [] : [[name, layer[name]]])),
  );
  const settings: ModelSettings = Object.fromEntries(given);
  const { maxTokens, maxSteps, temperature, model } = settings;
  checkCount('maxTokens', maxTokens);
  checkCount('maxSteps', maxSteps);
  checkRetrySettings('The call', settings);
  if (temperature !== undefined && !(temperature >= 0 && temperature <= 2)) {
    throw new JustPromptError('invalid_input', `temperature is ${temperature}: give a number from 0 to 2.`);
  }
  if (model !== undefined && typeof model !== 'string') {
    throw new JustPromptError('invalid_input', 'model must be one model string. For several models, use .compare().');
  }
  return settings;
}
