import * as z from 'zod';
import { EFFORTS, type Question } from '../../../../atoms/shared/data-types.js';
import type { Context } from '../../../../engine/context.js';
import { type GatewayRequest, schemaFormat, schemaOf } from '../gateway-request.js';
import { modelParameter } from '../one-slot.js';
import { invalidParameter, LEAVE_OUT, readParameters, type UnsupportedParameter } from '../parameters.js';
import { InputReader } from './input.js';
import { type InputItem, itemParameter } from './items.js';
import { ToolSet, toolChoiceParameter, toolParameter } from './tools.js';

const format = schemaFormat.extend({ type: z.enum(['text', 'json_object', 'json_schema']) });

const PARAMETERS = z.object({
  model: modelParameter,
  input: z.union([z.string(), z.array(itemParameter)]).optional(),
  instructions: z.string().optional(),
  previous_response_id: z.string().optional(),
  stream: z.boolean().optional(),
  max_output_tokens: z.int().min(1).optional(),
  temperature: z.number().min(0).max(2).optional(),
  top_p: z.number().min(0).max(1).optional(),
  prompt_cache_key: z.string().optional(),
  reasoning: z.looseObject({ effort: z.enum(EFFORTS).nullish(), summary: z.string().nullish() }).optional(),
  text: z.looseObject({ format: format.nullish() }).optional(),
  tools: z.array(toolParameter).optional(),
  tool_choice: toolChoiceParameter.optional(),
  parallel_tool_calls: z.boolean().optional(),
  include: z.array(z.string()).optional(),
  store: z.boolean().optional(),
});

type Parameters = z.infer<typeof PARAMETERS>;

const UNSUPPORTED: Record<string, UnsupportedParameter> = {
  background: { noOpValues: ['false'], advice: 'Use "stream" for a long answer.' },
  conversation: { advice: 'Use "previous_response_id".' },
  prompt: { advice: 'Send its text as "instructions" and "input".' },
  top_logprobs: { noOpValues: ['0'], advice: LEAVE_OUT },
  moderation: { advice: LEAVE_OUT },
  truncation: { noOpValues: ['"disabled"'] },
  context_management: { noOpValues: ['[]'] },
  service_tier: { noOpValues: ['"auto"'] },
  metadata: { noOpValues: ['{}'] },
  client_metadata: {},
  max_tool_calls: {},
  stream_options: {},
  prompt_cache_options: {},
  prompt_cache_retention: {},
  safety_identifier: {},
  user: {},
};

/** A request to the Responses API, converted to the engine's types. */
export interface ResponseRequest extends GatewayRequest {
  stream: boolean;
  tools: ToolSet;
  /** The length of the instructions as the run log holds them. */
  instructionsLength: number;
  /** The parameters that a response repeats. */
  echo: Record<string, unknown>;
}

/** Refuses or notes the unsupported values within `include`, `reasoning` and `text`. */
function checkInnerFields({ include, reasoning = {}, text = {} }: Parameters, notes: string[]): void {
  if (include?.includes('message.output_text.logprobs')) {
    throw invalidParameter('include', `asks for logprobs, which are not supported here. ${LEAVE_OUT}`);
  }
  const used = ['reasoning.effort', 'reasoning.summary', 'text.format'];
  for (const [parent, fields] of Object.entries({ reasoning, text })) {
    for (const [field, value] of Object.entries(fields)) {
      const name = `${parent}.${field}`;
      if (value !== null && !used.includes(name)) notes.push(`"${name}" was not passed on to the provider.`);
    }
  }
}

/** Returns the parameters that a response repeats, with the format's defaults for those that were not given. */
function echoOf(body: Record<string, unknown>): Record<string, unknown> {
  const defaults = {
    instructions: null,
    previous_response_id: null,
    max_output_tokens: null,
    temperature: null,
    top_p: null,
    reasoning: null,
    text: { format: { type: 'text' } },
    tools: [],
    tool_choice: 'auto',
    parallel_tool_calls: true,
    metadata: {},
  };
  return Object.fromEntries(Object.entries(defaults).map(([name, value]) => [name, body[name] ?? value]));
}

/** Validates and converts the body of a request, and reads the earlier responses that it refers to. */
export async function readResponseRequest(context: Context, body: Record<string, unknown>): Promise<ResponseRequest> {
  const notes: string[] = [];
  const given = readParameters(body, PARAMETERS, UNSUPPORTED, notes);
  checkInnerFields(given, notes);
  const { input = [], instructions = '', previous_response_id: previousId, reasoning } = given;
  const tools = new ToolSet(notes);
  tools.add(given.tools ?? [], 'tools');
  const items: InputItem[] = typeof input === 'string' ? [{ type: 'message', role: 'user', content: input }] : input;
  const conversation = await new InputReader(context, tools, notes).read(items, instructions, previousId);
  const question: Question = {
    ...conversation,
    ...tools.toQuestion(given.tool_choice),
    maxTokens: given.max_output_tokens,
    temperature: given.temperature,
    topP: given.top_p,
    cache: given.prompt_cache_key ? { upTo: 'end', key: given.prompt_cache_key } : undefined,
    reasoning: reasoning?.effort ? { effort: reasoning.effort } : undefined,
  };
  return {
    model: given.model,
    question,
    schema: schemaOf(given.text?.format),
    singleToolCall: given.parallel_tool_calls === false,
    allowIncomplete: true,
    notes: [...new Set(notes)],
    stream: given.stream === true,
    tools,
    instructionsLength: context.redact.content(instructions).length,
    echo: echoOf(body),
  };
}
