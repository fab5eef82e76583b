import { setMaxListeners } from 'node:events';
import { JustPromptError } from '../../atoms/shared/errors.js';
import type { Step, ToolUse } from '../../atoms/shared/report.js';
import { abortError } from '../../atoms/shared/waiting.js';
import type { Call } from '../../engine/run-slot.js';
import { type Checkpoints, requireWhole } from '../llm-function/resume/checkpoints.js';
import { Lost } from '../llm-function/resume/stored-value.js';
import { runToolCall } from '../llm-function/tools/tool-loop.js';
import type { ReadyTool, Toolbox } from '../llm-function/tools/toolbox.js';
import { type FieldMapping, keysOf, type Plan, type PlanStep } from './plan.js';

const ITEM_CONCURRENCY = 8;

/** The data that mappings read, by name. A step's value is a promise of its result. */
type Values = ReadonlyMap<string, unknown>;

/** Reads the value at a path. Inherited properties are ignored, and any part of a lost value is lost too. */
async function read(path: string, values: Values): Promise<unknown> {
  const [name = '', ...keys] = keysOf(path);
  return keys.reduce<unknown>(
    (at, key) => {
      if (at instanceof Lost) return at;
      return typeof at === 'object' && at && Object.hasOwn(at, key) ? Reflect.get(at, key) : undefined;
    },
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
  checkpoints?: Checkpoints,
): Promise<unknown> {
  const values = new Map<string, unknown>([['input', input]]);
  let failure: unknown;
  /** Whether any result has come from the log. Until then, no value needs to be searched for lost parts. */
  let hasRestored = false;
  const whole = <Value>(value: Value, subject: string) => (hasRestored ? requireWhole(value, subject) : value);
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
    const used: ToolUse = { id, name, input: undefined };
    const validate = async () =>
      ready.input.require(whole(given, `the plan's step "${id}"`), `The input of the plan's step "${id}"`);
    const restored = checkpoints?.restoreResult(id, used);
    if (restored) {
      hasRestored = true;
      step.toolCalls.push(used);
      // The step has finished, so its input is needed only for the report.
      used.input = await validate().catch(() => undefined);
      return restored.value;
    }
    const valid = await validate();
    if (failure) throw failure;
    used.input = valid;
    step.toolCalls.push(used);
    await runToolCall(call, {
      call: { id, name, arguments: JSON.stringify(given) },
      read: { ready, input: valid },
      use: used,
    });
    if (!used.error) await checkpoints?.writeResult(id, used);
    if (call.signal.aborted) throw abortError(call.signal);
    if (used.error) throw new JustPromptError('tool_failed', `The plan's step "${id}" (${name}) failed: ${used.error}`);
    return used.result;
  }

  /** Runs one step. A step with `each` runs its tool for every item. */
  async function run(planned: PlanStep, step: Step): Promise<unknown> {
    const { id, each } = planned;
    if (!each) return use(planned, id, values, step);
    const list = await read(each, values);
    if (list instanceof Lost) requireWhole(list, `the plan's step "${id}"`);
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
  return whole(await build(plan.output, values), "the plan's output");
}
