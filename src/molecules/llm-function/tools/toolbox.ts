import { SchemaAdapter } from '../../../atoms/schema/schema-adapter.js';
import type { ToolCall, ToolSpec } from '../../../atoms/shared/data-types.js';
import { JustPromptError, messageOf } from '../../../atoms/shared/errors.js';
import { backoffMs } from '../../../atoms/shared/retry-settings.js';
import { abortable, abortError, MAX_TIMER_MS, onAbort, sleep } from '../../../atoms/shared/waiting.js';
import { checkTool, type Tool, type ToolContext, type ToolSource } from './tool.js';

const DEFAULT_TIMEOUT_S = 60;
const NO_INPUT = { type: 'object', properties: {} };

/** A tool with its schemas prepared. */
export interface ReadyTool {
  tool: Tool;
  input: SchemaAdapter;
  output?: SchemaAdapter;
}

async function executeOnce(tool: Tool, input: unknown, context: ToolContext): Promise<unknown> {
  const { name, timeout = DEFAULT_TIMEOUT_S } = tool;
  if (context.signal.aborted) throw abortError(context.signal);
  const controller = new AbortController();
  const { signal } = controller;
  const stop = onAbort(context.signal, () => controller.abort(abortError(context.signal)));
  const expire = () => controller.abort(new JustPromptError('timeout', `${name} took longer than ${timeout} s.`));
  const timer = setTimeout(expire, Math.min(timeout * 1000, MAX_TIMER_MS));
  try {
    return await abortable(Promise.resolve(tool.execute?.(input, { ...context, signal })), signal);
  } finally {
    clearTimeout(timer);
    stop();
  }
}

/** Runs a tool on validated input, and retries it as often as it allows. It rejects at once if the run is aborted. */
export async function execute(
  { tool, output }: ReadyTool,
  input: unknown,
  context: ToolContext,
  onRetry?: (note: string) => void,
): Promise<unknown> {
  const { name, retries = 0 } = tool;
  for (let retried = 0; ; retried++) {
    let result: unknown;
    try {
      result = await executeOnce(tool, input, context);
    } catch (error) {
      const wrongArguments = error instanceof JustPromptError && error.kind === 'invalid_input';
      if (retried >= retries || wrongArguments || context.signal.aborted) throw error;
      onRetry?.(`The tool ${name} failed, and gets retry ${retried + 1} of ${retries}.`);
      await sleep(backoffMs(retried), context.signal);
      continue;
    }
    // A tool that has returned has done its work, so a result that misses the schema is no reason to run it again.
    return output ? output.require(result, `The result of ${name}`) : result;
  }
}

/** The tools of one function, by name. */
export class Toolbox {
  readonly tools = new Map<string, ReadyTool>();

  /** Rejects invalid tools and duplicate names. */
  constructor(sources: readonly ToolSource[] = []) {
    for (const source of sources) {
      if (!source || typeof source === 'string' || Array.isArray(source)) {
        throw new JustPromptError(
          'invalid_input',
          'tools holds something that is no tool: give tools, and spread a list of them with "...".',
        );
      }
      const tool = 'asTool' in source ? source.asTool() : source;
      const { name } = tool;
      checkTool(tool);
      if (this.tools.has(name)) throw new JustPromptError('invalid_input', `Two tools are named ${name}: rename one.`);
      const input = new SchemaAdapter(tool.input ?? NO_INPUT, `The input schema of ${name}`);
      this.tools.set(name, {
        tool,
        input,
        output: tool.output && new SchemaAdapter(tool.output, `The output schema of ${name}`),
      });
    }
  }

  /** Throws if a tool has no `execute`, so that a run doesn't start only to fail at that tool. */
  checkRunnable(): void {
    const withoutExecute = [...this.tools.values()].find(({ tool }) => !tool.execute)?.tool.name;
    if (!withoutExecute) return;
    const message = `The tool ${withoutExecute} has no execute: give it one, or get the calls back with .toolCalls().`;
    throw new JustPromptError('invalid_input', message);
  }

  /** The tool descriptions that are sent to the model. */
  specs(): Promise<ToolSpec[]> {
    return Promise.all(
      [...this.tools.values()].map(async ({ tool: { name, description }, input }) => {
        const { $schema: _, ...parameters } = (await input.compiled()).wire;
        return { name, description, parameters };
      }),
    );
  }

  /** Finds the tool for a call and validates the arguments. On failure, it returns an error for the model to fix. */
  async read(call: ToolCall): Promise<{ ready: ReadyTool; input: unknown } | { error: string }> {
    const ready = this.tools.get(call.name);
    if (!ready) return { error: `There is no tool "${call.name}". Use one of: ${[...this.tools.keys()].join(', ')}.` };
    const read = await ready.input
      .read(call.arguments.trim() || '{}')
      .catch((error) => ({ errors: [messageOf(error)] }));
    if ('value' in read) return { ready, input: read.value };
    return { error: `The arguments don't fit the schema: ${read.errors.join('; ')}. Call ${call.name} again.` };
  }
}
