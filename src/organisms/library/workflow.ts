import { checkFields } from '../../atoms/shared/check-fields.js';
import { JustPromptError, messageOf, toFailure } from '../../atoms/shared/errors.js';
import type { Context } from '../../engine/context.js';
import type { RunHooks } from '../../engine/runs/run.js';
import type { Planned } from '../../molecules/workflow/make-plan.js';
import type { Plan } from '../../molecules/workflow/plan.js';
import { Task, type WorkflowDefinition } from '../../molecules/workflow/task.js';
import type { Engine } from './engine.js';
import { FIELDS } from './fields.js';
import type { Runnable } from './function-types.js';
import { optionsOf, runnable } from './llm-function.js';

/** A task that a saved plan carries out. */
export interface Workflow<Input, Value> extends Runnable<Input, Value, RunHooks> {
  /** Gives the plan, made now if none is saved, and runs no tool. */
  plan(): Promise<Plan>;
}

/** Makes a workflow on a client's engine. */
export function createWorkflow(engine: Engine, definition: WorkflowDefinition): Workflow<unknown, unknown> {
  const task = new Task(checkFields('workflow', definition, FIELDS.workflow));
  let making: Promise<Planned> | undefined;
  /** Plans once, however many calls are waiting. A failure is not kept. */
  const planned = async (context: Context, parentId?: string): Promise<Planned> => {
    // Only the call that began the planning reports its cost, however it ended.
    if (making) {
      return making.then(
        ({ plan }) => ({ plan }),
        (error) => Promise.reject(new JustPromptError(toFailure(error).kind, messageOf(error))),
      );
    }
    making = import('../../molecules/workflow/make-plan.js').then(({ makePlan }) =>
      makePlan(context, task, engine.defaults, parentId),
    );
    return making.catch((error) => {
      making = undefined;
      throw error;
    });
  };
  const calls = runnable(engine, definition, (input, options) =>
    engine.use(async (context) => {
      const { workflow } = await import('../../molecules/workflow/workflow.js');
      return workflow(context, task, {
        ...engine.hooked(optionsOf<RunHooks>(options, FIELDS.workflowCall)),
        input,
        planned: (parentId) => planned(context, parentId),
      });
    }),
  );
  return Object.assign(calls, { plan: async () => structuredClone((await engine.use(planned)).plan) });
}
