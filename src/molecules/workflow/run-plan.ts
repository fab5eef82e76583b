import { setMaxListeners } from 'node:events';
import { JustPromptError } from '../../atoms/shared/errors.js';
import type { Step, ToolUse } from '../../atoms/shared/report.js';
import { abortError } from '../../atoms/shared/waiting.js';
import type { Call } from '../../engine/run-slot.js';
import { runToolCall } from '../llm-function/tools/tool-loop.js';
import type { ReadyTool, Toolbox } from '../llm-function/tools/toolbox.js';
import { type FieldMapping, keysOf, type Plan, type PlanStep } from './plan.js';

const ITEM_CONCURRENCY = 8;

/** The data that mappings read, by name. A step's value is a promise of its result. */
type Values = ReadonlyMap<string, unknown>;

/** Reads the value at a path. Inherited properties are ignored. */
async function read(path: string, values: Values): Promise<unknown> {
  const [name = '', ...keys] = keysOf(path);
  return keys.reduce<unknown>(
    (at, key) => (typeof at === 'object' && at && Object.hasOwn(at, key) ? Reflect.get(at, key) : undefined),
    await values.get(name),
  );
}

/** A copy of a value with one field set. */
function withField(target: unknown, [key, ...rest]: string[], value: unknown): unknown {
  if (key === undefined) return value;
  const held = (target ?? (key === '0' ? [] : {})) as Record<string, unknown>;
  const inner = withField(Object.hasOwn(held, key) ? held[key] : undefined, rest, value);
  return Array.isArray(held) ? held.toSpliced(Number(key), 1, inner) : { ...held, [key]: inner };
}

/** Builds a value from its mappings. */
async function build(mappings: FieldMapping[], values: Values): Promise<unknown> {
  let built: unknown;
  for (const { to, from, value } of mappings.toSorted((one, other) =>
    one.to.localeCompare(other.to, 'en', { numeric: true }),
  )) {
    const given = from === undefined ? value : await read(from, values);
    if (given !== undefined) built = withField(built, keysOf(to), given);
  }
  return built === undefined ? {} : built;
}

/** Runs a plan. Each step starts as soon as the steps that it reads have ended, and no tool starts after a failure. */
export async function runPlan(
  call: Call,
  plan: Plan,
  toolbox: Toolbox,
  input: unknown,
  steps: Step[],
): Promise<unknown> {
  const values = new Map<string, unknown>([['input', input]]);
  let failure: unknown;
  setMaxListeners(0, call.signal);

  /** Runs a step's tool once. */
  async function use(
    { tool: name, input: mappings }: PlanStep,
    id: string,
    seen: Values,
    step: Step,
  ): Promise<unknown> {
    const ready = toolbox.tools.get(name) as ReadyTool;
    const given = await build(mappings, seen);
    const valid = await ready.input.require(given, `The input of the plan's step "${id}"`);
    if (failure) throw failure;
    const used: ToolUse = { id, name, input: valid };
    step.toolCalls.push(used);
    await runToolCall(call, {
      call: { id, name, arguments: JSON.stringify(given) },
      read: { ready, input: valid },
      use: used,
    });
    if (call.signal.aborted) throw abortError(call.signal);
    if (used.error) throw new JustPromptError('tool_failed', `The plan's step "${id}" (${name}) failed: ${used.error}`);
    return used.result;
  }

  /** Runs one step. A step with `each` runs its tool for every item. */
  async function run(planned: PlanStep, step: Step): Promise<unknown> {
    const { id, each } = planned;
    if (!each) return use(planned, id, values, step);
    const list = await read(each, values);
    const queue = (Array.isArray(list) ? list : []).entries();
    const results: unknown[] = [];
    /** Takes items from the queue until none is left. */
    const work = async () => {
      for (const [index, item] of queue)
        results[index] = await use(planned, `${id}.${index}`, new Map(values).set('item', item), step);
    };
    await Promise.all(Array.from({ length: ITEM_CONCURRENCY }, () => work().catch(recordFailure)));
    if (failure) throw failure;
    return results;
  }

  /** Keeps only the first failure, because it is the cause of the later ones. */
  function recordFailure(error: unknown): void {
    failure ??= error;
  }

  const ends = plan.steps.map((planned) => {
    const step: Step = { text: planned.id, toolCalls: [] };
    steps.push(step);
    const running = run(planned, step);
    values.set(planned.id, running);
    return running.catch(recordFailure);
  });
  await Promise.all(ends);
  if (failure) throw failure;
  return build(plan.output, values);
}
