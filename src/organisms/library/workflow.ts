import { checkFields } from '../../atoms/shared/check-fields.js';
import { JustPromptError, messageOf, toFailure } from '../../atoms/shared/errors.js';
import type { Context } from '../../engine/context.js';
import type { RunHooks } from '../../engine/runs/run.js';
import type { ResumeOptions } from '../../molecules/llm-function/resume/journal.js';
import type { Planned } from '../../molecules/workflow/make-plan.js';
import type { Plan } from '../../molecules/workflow/plan.js';
import { Task, type WorkflowDefinition } from '../../molecules/workflow/task.js';
import type { Engine } from './engine.js';
import { FIELDS } from './fields.js';
import type { Runnable } from './function-types.js';
import { optionsOf, runnable } from './llm-function.js';

/**
 * A task that runs from a saved plan of tool calls.
 *
 * @example
 * ```ts
 * const output = z.object({ time: z.string() });
 * const clock = tool({ name: 'clock', output, execute: () => ({ time: new Date().toISOString() }) });
 * const tellTime: Workflow<undefined, { time: string }> = client.workflow({
 *   description: 'Tell the current time.',
 *   output,
 *   tools: [clock],
 * });
 * const { time } = await tellTime();
 * ```
 */
export interface Workflow<Input, Value> extends Runnable<Input, Value, RunHooks & ResumeOptions> {
  /**
   * Returns the plan, creating it if none is saved. It runs no tools. With `refresh`, a model makes a new plan, which
   * replaces the saved one.
   */
  plan(options?: { refresh?: boolean }): Promise<Plan>;
}

/** Creates a workflow that runs on a client's engine. */
export function createWorkflow(engine: Engine, definition: WorkflowDefinition): Workflow<unknown, unknown> {
  const task = new Task(checkFields('workflow', definition, FIELDS.workflow));
  let planning: Promise<Planned> | undefined;
  const make = async (context: Context, options: { parentId?: string; refresh?: boolean }) =>
    (await import('../../molecules/workflow/make-plan.js')).makePlan(context, task, engine.defaults, options);
  /** Creates the plan once and shares it among concurrent calls. A failure isn't cached. */
  const planned = async (context: Context, parentId?: string): Promise<Planned> => {
    // Only the call that started the planning reports its cost, whether it succeeded or failed.
    if (planning) {
      return planning.then(
        ({ plan }) => ({ plan }),
        (error) => Promise.reject(new JustPromptError(toFailure(error).kind, messageOf(error))),
      );
    }
    planning = make(context, { parentId });
    return planning.catch((error) => {
      planning = undefined;
      throw error;
    });
  };
  /** Makes a new plan. Calls use the old one meanwhile, and also afterwards if this fails. */
  const replanned = async (context: Context): Promise<Planned> => {
    // A planning that is under way must not save its plan over the new one.
    await planning?.catch(() => {});
    const made = await make(context, { refresh: true });
    planning = Promise.resolve(made);
    for (const note of made.planning?.notes ?? []) context.log.warning(note);
    return made;
  };
  const plan: Workflow<unknown, unknown>['plan'] = async (options = {}) => {
    const { refresh } = checkFields('plan', options, { refresh: 'boolean' });
    return structuredClone((await engine.use(refresh ? replanned : planned)).plan);
  };
  const calls = runnable(engine, definition, (input, options) =>
    engine.use(async (context) => {
      const { workflow } = await import('../../molecules/workflow/workflow.js');
      return workflow(context, task, {
        ...engine.withSafeHooks(optionsOf<RunHooks & ResumeOptions>(options, FIELDS.workflowCall)),
        input,
        planned: (parentId) => planned(context, parentId),
      });
    }),
  );
  return Object.assign(calls, { plan });
}
