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

/** A task's plan, with the report of the planning where a model was asked. */
export interface Planned {
  plan: Plan;
  planning?: RunReport;
}

/** A schema that only a sound plan for the task fits, so that a model mends its plan as it would any answer. */
function validPlanSchema(task: TaskSchemas) {
  /** Judges a plan that has the right form. */
  const validate = (value: unknown) => {
    const errors = planErrors(value as Plan, task);
    return errors.length > 0 ? { issues: errors.map((message) => ({ message })) } : { value };
  };
  return { '~standard': { validate, jsonSchema: { input: () => planSchema(task.tools.map(({ name }) => name)) } } };
}

/** The saved plan, if there is one. It may have been edited, so it is checked again. */
async function readPlan(path: string, task: TaskSchemas): Promise<Plan | undefined> {
  try {
    const read = await new SchemaAdapter(validPlanSchema(task), 'The plan').read(
      (await decodeText(await readFile(path))).text,
    );
    if ('errors' in read) throw new Error(read.errors.join('; '));
    return read.value as Plan;
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes(codeOf(error) ?? '')) return undefined;
    const message = `The saved plan ${path} can't be used (${messageOf(error)}). Mend it, or delete it to plan anew.`;
    throw new JustPromptError('invalid_input', message);
  }
}

/** The task's saved plan, or a new one from the model, which is then saved under the task's hash. */
export async function makePlan(
  context: Context,
  task: Task,
  defaults: ModelSettings,
  parentId?: string,
): Promise<Planned> {
  const { definition, schemas } = task;
  const { cwd, home } = context.settings;
  const text = JSON.stringify(schemas);
  const hash = createHash('sha256').update(text).digest('hex').slice(0, 32);
  const path = join(resolve(cwd, definition.plansDir ?? join(home, 'plans')), `${hash}.json`);
  const saved = await readPlan(path, schemas);
  if (saved) return { plan: saved };

  const settings = { ...mergeSettings(defaults, definition), system: PLANNING_INSTRUCTIONS };
  const planner = new PreparedFunction({
    ...settings,
    output: validPlanSchema(schemas),
    prompt: () => `Plan this task:\n${text}`,
  });
  const planning = resultOf(await llmFunction(context, planner, { input: undefined, parentId }));
  const plan = planning.value as Plan;
  // The state folder may be made by this, and is its owner's alone.
  await writeAtomic(path, `${JSON.stringify(plan, null, 2)}\n`, definition.plansDir ? {} : { mode: 0o600 }).catch(
    (error) =>
      planning.notes.push(`The plan could not be saved, so the next process will plan again: ${messageOf(error)}`),
  );
  return { plan, planning };
}
