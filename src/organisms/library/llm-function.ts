import { SchemaAdapter } from '../../atoms/schema/schema-adapter.js';
import { checkFields, checkValue, type Fields } from '../../atoms/shared/check-fields.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import type { ToolUse } from '../../atoms/shared/report.js';
import { compact } from '../../atoms/shared/utils.js';
import type { FunctionDefinition } from '../../molecules/llm-function/definition.js';
import { type FunctionCall, llmFunction, toFunctionRequest } from '../../molecules/llm-function/llm-function.js';
import { mapInputs } from '../../molecules/llm-function/map.js';
import { resultOf } from '../../molecules/llm-function/outcomes.js';
import { PreparedFunction } from '../../molecules/llm-function/prepared.js';
import type { FunctionResult } from '../../molecules/llm-function/result.js';
import { streamOf } from '../../molecules/llm-function/stream.js';
import type { Tool } from '../../molecules/llm-function/tools/tool.js';
import type { Engine } from './engine.js';
import { FIELDS } from './fields.js';
import type { CallOptions, LlmFunction, Runnable } from './function-types.js';

/** Validates a call's options. A number is ignored, because it is the index that `Array.map` passes to a callback. */
export function optionsOf<Options>(given: Options | undefined, fields: Fields<Options>): Options {
  return given === undefined || typeof given === 'number' ? ({} as Options) : checkFields('A call', given, fields);
}

/** Builds the methods that LLM functions and workflows share, from a function that runs one input. */
export function runnable(
  engine: Engine,
  { name, description, input, output }: Pick<FunctionDefinition, 'name' | 'description' | 'input' | 'output'>,
  run: (input: unknown, options?: CallOptions) => Promise<FunctionResult<unknown>>,
): Runnable<unknown, unknown> {
  /** Returns only the value. The caller can't see from it that the answer was truncated, so that is logged. */
  const call = async (given: unknown, options?: CallOptions) => {
    const { value, finish, resolvedModel } = await run(given, options);
    if (finish === 'length')
      (await engine.context).log.warning(`${resolvedModel}'s answer is cut short at the token cap: raise maxTokens.`);
    return value;
  };
  const map: Runnable<unknown, unknown>['map'] = async (inputs, options = {}) => {
    const { concurrency, onOutcome, ...shared } = options;
    // The options are validated once here, because otherwise every input would fail with the same error.
    optionsOf<CallOptions>(shared, FIELDS.call);
    return mapInputs(
      inputs,
      { concurrency, signal: shared.signal },
      (each, signal) => run(each, { ...shared, signal }),
      (outcome, index) => void engine.callListener('onOutcome', () => onOutcome?.(outcome, index)),
    );
  };
  const asTool = (): Tool => {
    if (!name)
      throw new JustPromptError('invalid_input', 'A function that serves as a tool needs a name: give it one.');
    // The function applies its own schemas, and their transforms must not run twice. Its requests also have their own
    // timeout.
    const given = output ? new SchemaAdapter(output, `The output schema of ${name}`).json() : { type: 'string' };
    return {
      name,
      description,
      input: input && new SchemaAdapter(input, `The input schema of ${name}`).json(),
      output: { '~standard': { validate: (value: unknown) => ({ value }), jsonSchema: { input: () => given } } },
      timeout: Number.POSITIVE_INFINITY,
      execute: call,
    };
  };
  return Object.assign(call, { run, map, asTool });
}

/** Creates an LLM function that runs on a client's engine. */
export function createLlmFunction(
  engine: Engine,
  definition: FunctionDefinition,
  notesOn?: PreparedFunction['notesOn'],
): LlmFunction<unknown, unknown> {
  const prepared = new PreparedFunction(checkFields('llmFunction', definition, FIELDS.llmFunction), notesOn);
  const { defaults } = engine;
  /** Validates a call's options, and wraps its listener so that it can't affect the run. */
  const read = (options?: CallOptions) => engine.withSafeHooks(optionsOf(options, FIELDS.call));
  const start = (call: FunctionCall) => engine.use((context) => llmFunction(context, prepared, { ...call, defaults }));
  /** Runs one model, within the call's thread if it has one. */
  const single = async ({ thread, ...call }: FunctionCall & CallOptions) => {
    if (!thread) return resultOf(await start(call));
    return engine.threads.take(thread, call, async (threadOptions) =>
      resultOf(await start({ ...call, ...threadOptions })),
    );
  };
  const methods: Omit<LlmFunction<unknown, unknown>, keyof Runnable<unknown, unknown>> = {
    stream: (input, options) =>
      streamOf(prepared.output, read(options), (hooks) => single({ ...options, ...hooks, input })),
    compare: async (input, models, options) => {
      checkValue('The list of models', models, 'texts');
      // An empty list would fall back to the default models, which the caller didn't ask for.
      if (models.length === 0)
        throw new JustPromptError('invalid_input', ".compare has no models: name some, or give ['all'].");
      return start({ ...read(options), input, models: [...models] });
    },
    toolCalls: async (input, options) => {
      const { value, text = '' } = await single({ ...read(options), input, returnToolCalls: true });
      // The text is not enumerable, so that the list still equals a plain array of the calls.
      return Object.defineProperty(value as ToolUse[], 'text', { value: text, writable: true, configurable: true });
    },
    render: (input, options) =>
      engine.use(async (context) => {
        const { question, schema } = await toFunctionRequest(context, prepared, { ...read(options), input, defaults });
        return structuredClone(compact({ ...question, schema }));
      }),
  };
  return Object.assign(
    runnable(engine, definition, async (input, options) => single({ ...read(options), input })),
    methods,
  );
}
