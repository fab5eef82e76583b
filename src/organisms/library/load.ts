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

/** What a program adds to a prompt file. Each beats the file's own, but `system` is put before the file's. */
export interface LoadOptions<Out = undefined> extends ModelSettings, Pick<FunctionDefinition, 'tools' | 'toolChoice'> {
  /** In place of the file's output schema, for a type that the compiler knows. */
  output?: Out;
}

/** A prompt file as a function. */
export interface LoadedFunction<Value, Written = Value> extends LlmFunction<object | undefined, Value, Written> {
  /** The file's models. A call goes to the first, and `compare` takes them all. */
  models: string[];
}

/** Makes an LLM function of a `.prompt` file. */
export function load(engine: Engine, file: string | URL, options: LoadOptions<FunctionDefinition['output']> = {}) {
  return engine.use(async (context): Promise<LoadedFunction<unknown>> => {
    checkFields('load', options, FIELDS.load);
    const prompt = await loadDotprompt(context.files, String(file));
    const { label, variables, models } = prompt;
    for (const note of prompt.notes) context.log.warning(note);
    const given = (options.tools ?? []).map((source) => ('asTool' in source ? source.asTool() : source).name);
    const lacking = prompt.tools.filter((name) => !given.includes(name));
    if (lacking.length > 0) {
      throw new JustPromptError(
        'invalid_input',
        `${label} uses ${quoted(lacking)}: pass load a tool of that name in tools.`,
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
