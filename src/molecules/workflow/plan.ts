import type { JsonSchema } from '../../atoms/shared/data-types.js';

/** Fills one field, from earlier data or with a constant. */
export interface FieldMapping {
  /** The dotted path of the field to fill. An empty path fills the whole value. */
  to: string;
  /** `input`, `item` or an earlier step's id, and then a dotted path. */
  from?: string;
  value?: string | number | boolean;
}

/** One use of a tool. */
export interface PlanStep {
  id: string;
  tool: string;
  /** The path of a list. The tool runs once for each `item` in it, and the step's result is the list of results. */
  each?: string;
  input: FieldMapping[];
}

/**
 * A sequence of tool calls, and how their results form the output. It is data, and is never run as code.
 *
 * @example
 * ```ts
 * const toolsInOrder = (plan: Plan) => plan.steps.map((step) => step.tool);
 * ```
 */
export interface Plan {
  steps: PlanStep[];
  output: FieldMapping[];
}

const MAPPINGS = {
  type: 'array',
  items: {
    type: 'object',
    properties: {
      to: { type: 'string' },
      from: { type: 'string' },
      value: { anyOf: [{ type: 'string' }, { type: 'number' }, { type: 'boolean' }] },
    },
    required: ['to'],
    additionalProperties: false,
  },
};

/** The JSON Schema of a plan that uses the given tools. */
export function planSchema(tools: string[]): JsonSchema {
  const step = {
    type: 'object',
    properties: {
      id: { type: 'string' },
      tool: { type: 'string', enum: tools },
      each: { type: 'string' },
      input: MAPPINGS,
    },
    required: ['id', 'tool', 'input'],
    additionalProperties: false,
  };
  return {
    type: 'object',
    properties: { steps: { type: 'array', items: step, maxItems: 50 }, output: MAPPINGS },
    required: ['steps', 'output'],
    additionalProperties: false,
  };
}

/** A dotted path's keys; `a[0].b` is read as `a.0.b`. */
export function keysOf(path: string): string[] {
  return path.split(/[.[\]]/).filter(Boolean);
}

/** The system prompt for the model that writes a plan. */
export const PLANNING_INSTRUCTIONS = `You compose tools into a plan for a task. The plan is saved and then run on many inputs without you, so it must hold for any input.
A plan has steps and an output. A step has a short id of your choice, the tool that it runs, and mappings that build the tool's input. The output's mappings build the task's output.
A mapping fills the field "to" (a dotted path, or "" for the whole value) in one of two ways:
- "from": "input.city" takes a field of the task's input, and "lookup.rows.0.id" a field of the result of the earlier step with the id lookup. With no path, it takes the whole.
- "value": a constant text, number or boolean.
To run a tool on every item of a list, set the step's "each" to that list's path, and map from "item". The step's result is then the list of the results.
There are no expressions, templates or conditions. Fill every required field, with a source of the same type.
Example: {"steps":[{"id":"user","tool":"find_user","input":[{"to":"email","from":"input.email"}]},{"id":"orders","tool":"list_orders","input":[{"to":"userId","from":"user.id"},{"to":"limit","value":5}]}],"output":[{"to":"name","from":"user.name"},{"to":"orders","from":"orders"}]}`;
