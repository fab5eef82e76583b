import { type Schema, SchemaAdapter } from '../../atoms/schema/schema-adapter.js';
import type { JsonSchema } from '../../atoms/shared/data-types.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import type { ModelSettings } from '../llm-function/definition.js';
import type { ToolSource } from '../llm-function/tools/tool.js';
import { Toolbox } from '../llm-function/tools/toolbox.js';

/** A workflow's definition. The model and its settings are used only for planning. */
export interface WorkflowDefinition<In = Schema, Out = Schema> extends Omit<ModelSettings, 'maxSteps' | 'system'> {
  /** Required if the workflow is used as a tool. */
  name?: string;
  /** The task, in words. */
  description: string;
  input?: In;
  output: Out;
  /** A plan can use the fields of a tool's result only where the tool has an `output` schema. */
  tools: readonly ToolSource[];
  /** Where plans are saved; by default `plans` in the state folder. */
  plansDir?: string;
}

/** All that a plan depends on, as JSON. */
export interface TaskSchemas {
  description: string;
  input?: JsonSchema;
  output: JsonSchema;
  tools: { name: string; description?: string; input: JsonSchema; output?: JsonSchema }[];
}

/** A workflow's definition, with the schemas and tools that all its calls share. */
export class Task {
  readonly input?: SchemaAdapter;
  readonly output: SchemaAdapter;
  readonly toolbox: Toolbox;
  readonly schemas: TaskSchemas;

  /** Rejects a definition for which no plan could be made. */
  constructor(readonly definition: WorkflowDefinition) {
    const { description, input, output, tools } = definition;
    if (!description || !output || !tools?.length) {
      throw new JustPromptError(
        'invalid_input',
        'A workflow needs a description, an output schema and tools: give all three.',
      );
    }
    this.input = input && new SchemaAdapter(input, 'The input schema');
    this.output = new SchemaAdapter(output, 'The output schema');
    this.toolbox = new Toolbox(tools);
    this.toolbox.checkRunnable();
    // The tools are sorted by name, so that their order does not change the task's hash.
    const ready = [...this.toolbox.tools.values()].sort((one, other) => (one.tool.name < other.tool.name ? -1 : 1));
    this.schemas = {
      description,
      input: this.input?.json(),
      output: this.output.json(),
      tools: ready.map(({ tool, input, output }) => ({
        name: tool.name,
        description: tool.description,
        input: input.json(),
        output: output?.json(),
      })),
    };
  }
}
