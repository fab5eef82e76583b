import { JustPromptError } from '../../atoms/shared/errors.js';
import { compact, shorten } from '../../atoms/shared/utils.js';
import { abortable } from '../../atoms/shared/waiting.js';
import { asText } from '../../atoms/templates/as-text.js';
import type { Context } from '../../engine/context.js';
import { Masker } from '../../engine/masking.js';
import { questionOf } from '../../engine/router/model-router.js';
import { type Call, runSlot } from '../../engine/run-slot.js';
import { Run, type RunHooks } from '../../engine/runs/run.js';
import { outcomesOf, resultOf, type SlotOutput } from '../llm-function/outcomes.js';
import type { FunctionResult } from '../llm-function/result.js';
import { type Checkpoints, requireWhole } from '../llm-function/resume/checkpoints.js';
import { Journal, type ResumeOptions } from '../llm-function/resume/journal.js';
import { collectRequests } from '../llm-function/spending.js';
import type { Planned } from './make-plan.js';
import type { Plan } from './plan.js';
import { runPlan } from './run-plan.js';
import type { Task } from './task.js';

/** The name that a workflow's run has in place of a model's name. */
const PLAN_SLOT_NAME = 'plan';

/** One call of a workflow. */
export interface WorkflowCall extends RunHooks, ResumeOptions {
  input: unknown;
  /** Returns the plan. It takes no signal, because several calls share one planning run. */
  planned(parentId: string): Promise<Planned>;
}

/**
 * Runs a task's plan on one input, and logs it as a run. The cost of planning is reported by the call that triggered
 * it.
 */
export async function workflow(context: Context, task: Task, request: WorkflowCall): Promise<FunctionResult<unknown>> {
  const { input } = request;
  const valid = task.input ? await task.input.require(input, 'The input') : input;
  const produced: Required<SlotOutput> & Pick<Planned, 'planning'> = { steps: [], requests: [], value: undefined };
  // The tools and the caller get the real values. Only the run's log is masked.
  const mask = (text: string) => new Masker(context).text(text);
  const journal = await Journal.open(context, 'workflow', request, () => ({
    definition: { name: task.definition.name, ...task.schemas },
    input,
  }));
  /** A resumed run keeps the plan that it began with, even if the saved plan has changed since. */
  const planOf = async (call: Call, checkpoints?: Checkpoints): Promise<Plan> => {
    const kept = checkpoints?.read('plan');
    if (kept) return requireWhole(kept.value, 'the plan') as Plan;
    const { plan, planning } = await abortable(request.planned(call.id), call.signal).catch((error) => {
      if (error instanceof JustPromptError) produced.planning = error.run;
      throw error;
    });
    produced.planning = planning;
    for (const text of planning?.notes ?? []) call.emit({ type: 'note', text });
    await checkpoints?.write('plan', plan, true);
    return plan;
  };
  const work = async (call: Call) => {
    const checkpoints = await journal.begin(call);
    const plan = await planOf(call, checkpoints);
    const built = await runPlan(call, plan, task.toolbox, valid, produced.steps, checkpoints);
    produced.value = await task.output.require(built, "The plan's output");
    return {
      model: PLAN_SLOT_NAME,
      text: mask(asText(built)),
      reasoning: '',
      toolCalls: [],
      media: [],
      finish: 'stop' as const,
    };
  };
  const description = mask(task.schemas.description);
  const title = shorten(context.redact.content(description).replace(/\s+/g, ' '), 100);
  const opening = {
    kind: 'workflow',
    title,
    models: [PLAN_SLOT_NAME],
    system: description,
    ...questionOf(mask(asText(input))),
  };
  const run = new Run(journal.context, await journal.opening(opening), request, (startedRun) =>
    runSlot(journal.context, startedRun, 0, { typed: PLAN_SLOT_NAME, chain: [] }, (call) =>
      collectRequests(call, produced.requests, () => work(call)),
    ),
  );
  const { results, ...result } = await run.result();
  const slots = results.map((slot) => compact({ ...slot, resolvedModel: produced.planning?.resolvedModel }));
  return resultOf(outcomesOf({ ...result, results: slots }, [produced]));
}
