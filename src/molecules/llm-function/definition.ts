import type { InputOf, OutputOf, Schema } from '../../atoms/schema/schema-adapter.js';
import type { Question } from '../../atoms/shared/data-types.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import type { PromptMessage } from '../../atoms/templates/messages.js';
import type { ToolSource } from './tools/tool.js';

/** What the client, a function and one call may each set; the nearest wins. */
export interface ModelSettings extends Pick<Question, 'maxTokens' | 'temperature' | 'topP' | 'stop' | 'seed'> {
  /** A model string; by default `auto`. */
  model?: string;
  system?: string;
  /** How many replies a tool loop may take; 5 by default. */
  maxSteps?: number;
}

/** Makes a prompt from the input. What it returns is sent as it is, and is never a template. */
type PromptMaker<Input> = (
  input: Input,
) => string | readonly PromptMessage[] | Promise<string | readonly PromptMessage[]>;

/** An LLM function's declaration. */
export interface FunctionDefinition<In = Schema, Out = Schema> extends ModelSettings {
  /** Needed where the function serves as a tool. */
  name?: string;
  description?: string;
  input?: In;
  /** Absent, the function gives text. */
  output?: Out;
  /** A template, a list of messages whose texts are templates, or a function. Absent, the description and the input serve. */
  prompt?: string | readonly PromptMessage[] | PromptMaker<OutputOf<In>>;
  /** Shown to the model as earlier turns. */
  examples?: readonly { input: NoInfer<InputOf<In>>; output: NoInfer<InputOf<Out>> }[];
  tools?: readonly ToolSource[];
  /** Whether the first reply must call a tool, or which. */
  toolChoice?: Question['toolChoice'];
}

/** Refuses a number that is not a whole one from 1 up. */
export function checkCount(name: string, value: number | undefined): void {
  if (value === undefined || (Number.isSafeInteger(value) && value > 0)) return;
  throw new JustPromptError('invalid_input', `${name} is ${value}: give a whole number from 1 up.`);
}

/** The settings in force, the last layer winning. Those that every provider would refuse are refused here. */
export function mergeSettings(...layers: ModelSettings[]): ModelSettings {
  const names = ['model', 'system', 'maxSteps', 'maxTokens', 'temperature', 'topP', 'stop', 'seed'] as const;
  const given = layers.flatMap((layer) =>
    names.flatMap((name) => (layer[name] === undefined ? [] : [[name, layer[name]]])),
  );
  const settings: ModelSettings = Object.fromEntries(given);
  const { maxTokens, maxSteps, temperature, model } = settings;
  checkCount('maxTokens', maxTokens);
  checkCount('maxSteps', maxSteps);
  if (temperature !== undefined && !(temperature >= 0 && temperature <= 2)) {
    throw new JustPromptError('invalid_input', `temperature is ${temperature}: give a number from 0 to 2.`);
  }
  if (model !== undefined && typeof model !== 'string') {
    throw new JustPromptError('invalid_input', 'model must be one model string. For several models, use .compare().');
  }
  return settings;
}
