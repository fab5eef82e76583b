import { createHash } from 'node:crypto';
import * as z from 'zod';
import { argumentsOf } from '../../../../atoms/llm-providers/common/conversation.js';
import type { Question, ToolCall } from '../../../../atoms/shared/data-types.js';
import { type FunctionSpec, functionParameter, toolsOf } from '../gateway-request.js';
import { invalidParameter } from '../parameters.js';

const MAX_NAME_CHARS = 64;
/** The namespace of tools that are given without one. */
const DEFAULT_NAMESPACE = 'functions';

/** The name under which a model is offered the client's search for further tools. */
export const TOOL_SEARCH = 'tool_search';

const functionTool = functionParameter.extend({ type: z.literal('function') });

const customTool = z.object({
  type: z.literal('custom'),
  name: z.string().min(1),
  description: z.string().nullish(),
  format: z.object({ syntax: z.string().nullish(), definition: z.string().nullish() }).nullish(),
});

const webSearch = z.enum([
  'web_search',
  'web_search_2025_08_26',
  'web_search_preview',
  'web_search_preview_2025_03_11',
]);

/** The schema of one item of `tools`. */
export const toolParameter = z.discriminatedUnion(
  'type',
  [
    functionTool,
    customTool,
    z.object({
      type: z.literal('namespace'),
      name: z.string().min(1),
      description: z.string().nullish(),
      tools: z.array(z.discriminatedUnion('type', [functionTool, customTool])),
    }),
    functionParameter.omit({ name: true }).extend({ type: z.literal('tool_search'), execution: z.string().nullish() }),
    z.object({ type: webSearch }),
  ],
  'This server runs no tools of its own. Offer a "function" or "custom" tool, and run it in the client',
);

const namedTool = z.object({ type: z.enum(['function', 'custom']), name: z.string(), namespace: z.string().nullish() });

/** The schema of `tool_choice`. */
export const toolChoiceParameter = z.union([
  z.enum(['auto', 'none', 'required']),
  z.discriminatedUnion('type', [
    namedTool,
    z.object({ type: z.literal('allowed_tools'), mode: z.enum(['auto', 'required']), tools: z.array(namedTool) }),
  ]),
]);

/** A tool as the client knows it, and the function that stands for it. */
interface OfferedTool {
  type: 'function' | 'custom' | 'tool_search';
  name: string;
  namespace?: string;
  spec: FunctionSpec;
}

/** Returns the name that a model sees for a tool. Providers have no namespaces, and limit a name's length. */
export function flatName({ name, namespace }: { name: string; namespace?: string | null }): string {
  if (!namespace || namespace === DEFAULT_NAMESPACE) return name;
  const joined = `${namespace}__${name}`;
  if (joined.length <= MAX_NAME_CHARS && /^[\w-]+$/.test(joined)) return joined;
  const hash = createHash('sha256').update(joined).digest('hex').slice(0, 8);
  return `${joined.replace(/[^\w-]/g, '_').slice(0, MAX_NAME_CHARS - hash.length - 1)}_${hash}`;
}

/** Describes a custom tool, whose input is free text, as a function with one string argument. */
function customToFunction({ name, description, format }: z.infer<typeof customTool>): FunctionSpec {
  const grammar = format?.definition ? ` It must match this ${format.syntax} grammar:\n${format.definition}` : '';
  const input = { type: 'string', description: `The tool's whole input, as raw text.${grammar}` };
  return { name, description, parameters: { properties: { input }, required: ['input'] } };
}

/** A request's tools. Each is offered to the model as a plain function, and its calls get their own shape back. */
export class ToolSet {
  private readonly offered = new Map<string, OfferedTool>();

  constructor(private readonly notes: string[]) {}

  /** Adds the tools that came in `param`, and returns the names that the model sees. */
  add(tools: z.infer<typeof toolParameter>[], param: string): string[] {
    return tools.flatMap((tool) => {
      if (tool.type === 'function' || tool.type === 'custom') return this.addCallable(tool, param);
      if (tool.type === 'namespace') return tool.tools.map((each) => this.addCallable(each, param, tool));
      if (tool.type !== 'tool_search') {
        // Codex offers web search to every model, so refusing it would refuse all of its requests.
        this.notes.push(`The "${tool.type}" tool was left out, because this server runs no tools of its own.`);
      } else if (tool.execution === 'client') {
        return this.offer({ type: tool.type, name: TOOL_SEARCH, spec: { ...tool, name: TOOL_SEARCH } }, param);
      } else this.notes.push('The "tool_search" tool was left out, and every deferred tool was offered at once.');
      return [];
    });
  }

  private addCallable(
    tool: z.infer<typeof functionTool | typeof customTool>,
    param: string,
    group?: { name: string; description?: string | null },
  ): string {
    if (tool.type === 'custom' && tool.format?.definition) {
      this.notes.push(
        "A custom tool's grammar was shown to the model but is not enforced, so check the input that comes back.",
      );
    }
    const spec = tool.type === 'custom' ? customToFunction(tool) : tool;
    const description = [group?.description, spec.description].filter(Boolean).join('\n\n') || undefined;
    return this.offer(
      { type: tool.type, name: tool.name, namespace: group?.name, spec: { ...spec, description } },
      param,
    );
  }

  /** Adds one tool. A later definition of the same tool replaces the earlier one. */
  private offer(tool: OfferedTool, param: string): string {
    const name = flatName(tool);
    const other = this.offered.get(name);
    if (other && (other.name !== tool.name || other.type !== tool.type)) {
      throw invalidParameter(param, `has two tools that a model would see as "${name}". Rename one.`);
    }
    this.offered.set(name, { ...tool, spec: { ...tool.spec, name } });
    return name;
  }

  /** Converts the tools and the choice among them to the engine's types. */
  toQuestion(choice: z.infer<typeof toolChoiceParameter> | undefined): Partial<Question> {
    const specs = [...this.offered.values()].map(({ spec }) => spec);
    if (typeof choice !== 'object') return toolsOf(specs, choice, this.notes);
    if (choice.type !== 'allowed_tools') return toolsOf(specs, { name: flatName(choice) }, this.notes);
    const allowed = new Set(choice.tools.map(flatName));
    const kept = specs.filter(({ name }) => allowed.has(name));
    return toolsOf(kept, choice.mode, this.notes);
  }

  /** Converts a model's call to an output item, without the item's id and status. */
  toItem(call: ToolCall) {
    const { type = 'function', name = call.name, namespace } = this.offered.get(call.name) ?? {};
    const call_id = call.id;
    if (type === 'function')
      return { type: 'function_call' as const, call_id, name, namespace, arguments: call.arguments };
    const given = argumentsOf(call);
    if (type === 'tool_search')
      return { type: 'tool_search_call' as const, call_id, execution: 'client', arguments: given };
    // A model may follow the tool's own description, and write the raw text in place of JSON.
    const input = typeof given.input === 'string' ? given.input : call.arguments;
    return { type: 'custom_tool_call' as const, call_id, name, namespace, input };
  }
}
