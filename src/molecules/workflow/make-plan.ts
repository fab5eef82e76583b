import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { decodeText } from '../../atoms/files/decode.js';
import { writeAtomic } from '../../atoms/files/write-atomic.js';
import { SchemaAdapter } from '../../atoms/schema/schema-adapter.js';
import { codeOf, JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import type { RunReport } from '../../atoms/shared/report.js';
import type { Context } from '../../engine/context.js';
import { type ModelSettings, mergeSettings } from '../llm-function/definition.js';
import { llmFunction } from '../llm-function/llm-function.js';
import { resultOf } from '../llm-function/outcomes.js';
import { PreparedFunction } from '../llm-function/prepared.js';
import { planErrors } from './check-plan.js';
import { PLANNING_INSTRUCTIONS, type Plan, planSchema } from './plan.js';
import type { Task, TaskSchemas } from './task.js';

/** A task's plan. `planning` is the report of the planning run, if a model was asked. */
export interface Planned {
  plan: Plan;
  planning?: RunReport;
}

/** A schema that accepts only valid plans for the task, so that an invalid plan is repaired like any other answer. */
function validPlanSchema(task: TaskSchemas) {
  const validate = (value: unknown) => {
    const errors = planErrors(value as Plan, task);
    return errors.length > 0 ? { issues: errors.map((message) => ({ message })) } : { value };
  };
  return { '~standard': { validate, jsonSchema: { input: () => planSchema(task.tools.map(({ name }) => name)) } } };
}

/** Reads the saved plan, if there is one. It is validated again, because it may have been edited. */
async function readPlan(path: string, task: TaskSchemas): Promise<Plan | undefined> {
  try {
    const read = await new SchemaAdapter(validPlanSchema(task), 'The plan').read(
      (await decodeText(await readFile(path))).text,
    );
    if ('errors' in read) throw new Error(read.errors.join('; '));
    return read.value as Plan;
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes(codeOf(error) ?? '')) return undefined;
    const message = `The saved plan ${path} can't be used (${messageOf(error)}). Mend it, or plan anew: delete it, or call .plan({ refresh: true }).`;
    throw new JustPromptError('invalid_input', message);
  }
}

/**
 * Returns the task's saved plan. If there is none, or with `refresh`, it asks the model for one, and saves that under the
 * task's hash.
 */
export async function makePlan(
  context: Context,
  task: Task,
  defaults: ModelSettings,
  { parentId, refresh }: { parentId?: string; refresh?: boolean },
): Promise<Planned> {
  const { definition, schemas } = task;
  const { cwd, home } = context.settings;
  const text = JSON.stringify(schemas);
  const hash = createHash('sha256').update(text).digest('hex').slice(0, 32);
  const path = join(resolve(cwd, definition.plansDir ?? join(home, 'plans')), `${hash}.json`);
  const saved = refresh ? undefined : await readPlan(path, schemas);
  if (saved) return { plan: saved };

  const settings = { ...mergeSettings(defaults, definition), system: PLANNING_INSTRUCTIONS };
  const planner = new PreparedFunction({
    ...settings,
    output: validPlanSchema(schemas),
    prompt: () => `Plan this task:\n${text}`,
  });
  const planning = resultOf(await llmFunction(context, planner, { input: undefined, parentId }));
  const plan = planning.value as Plan;
  // This write may create the state folder, which must be private to its owner.
  await writeAtomic(path, `${JSON.stringify(plan, null, 2)}\n`, definition.plansDir ? {} : { mode: 0o600 }).catch(
    (error) =>
      planning.notes.push(
        `The plan could not be saved, so the next process will ${refresh ? 'not have it' : 'plan again'}: ${messageOf(error)}`,
      ),
  );
  return { plan, planning };
}
