import { loadDotprompt, toolNameOf } from '../../atoms/prompt-files/dotprompt.js';
import { quoted } from '../../atoms/prompt-files/variables.js';
import type { StandardSchema } from '../../atoms/schema/schema-adapter.js';
import { checkFields } from '../../atoms/shared/check-fields.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { compact } from '../../atoms/shared/utils.js';
import type { FunctionDefinition, ModelSettings } from '../../molecules/llm-function/definition.js';
import type { Engine } from './engine.js';
import { FIELDS } from './fields.js';
import type { LlmFunction } from './function-types.js';
import { createLlmFunction } from './llm-function.js';

/**
 * Options that override those of a prompt file. `system` is the exception: it is put before the file's system prompt.
 */
export interface LoadOptions<Out = undefined> extends ModelSettings, Pick<FunctionDefinition, 'tools' | 'toolChoice'> {
  /** Replaces the file's output schema with one whose type the compiler knows. */
  output?: Out;
}

/** An LLM function that was loaded from a prompt file. */
export interface LoadedFunction<Value, Written = Value> extends LlmFunction<object | undefined, Value, Written> {
  /** The models that the file names. A call uses the first; pass the list to `compare` to use them all. */
  models: string[];
}

/** Loads a `.prompt` file as an LLM function. */
export function load(engine: Engine, file: string | URL, options: LoadOptions<FunctionDefinition['output']> = {}) {
  return engine.use(async (context): Promise<LoadedFunction<unknown>> => {
    checkFields('load', options, FIELDS.load);
    const prompt = await loadDotprompt(context.files, String(file));
    const { label, variables, models } = prompt;
    for (const note of prompt.notes) context.log.warning(note);
    const given = (options.tools ?? []).map((source) => ('asTool' in source ? source.asTool() : source).name);
    const missing = prompt.tools.filter((name) => !given.includes(name));
    if (missing.length > 0) {
      throw new JustPromptError(
        'invalid_input',
        `${label} uses ${quoted(missing)}: pass load a tool of that name in tools.`,
      );
    }
    const input: StandardSchema = {
      '~standard': {
        validate: (value) => ({ value: variables.read(value) }),
        jsonSchema: { input: () => variables.schema },
      },
    };
    const made = createLlmFunction(
      engine,
      {
        name: toolNameOf(prompt),
        description: prompt.description,
        model: models[0],
        output: prompt.output,
        ...prompt.sampling,
        ...compact(options),
        input,
        prompt: (values) => prompt.fill(values as Record<string, unknown>),
      },
      variables.notesOn,
    );
    return Object.assign(made, { models });
  });
}
