import * as z from 'zod';
import { EFFORTS, type Question } from '../../../atoms/shared/data-types.js';
import { messageParameter, toConversation } from './chat-messages.js';
import { functionParameter, type GatewayRequest, schemaFormat, schemaOf, toolsOf } from './gateway-request.js';
import { modelParameter } from './one-slot.js';
import { invalidParameter, LEAVE_OUT, readParameters, type UnsupportedParameter } from './parameters.js';

const responseFormat = z.discriminatedUnion('type', [
  z.object({ type: z.enum(['text', 'json_object']) }),
  z.object({
    type: z.literal('json_schema'),
    json_schema: schemaFormat,
  }),
]);

const PARAMETERS = z.object({
  model: modelParameter,
  messages: z.array(messageParameter).min(1),
  stream: z.boolean().optional(),
  stream_options: z.object({ include_usage: z.boolean().nullish() }).optional(),
  max_tokens: z.int().min(1).optional(),
  max_completion_tokens: z.int().min(1).optional(),
  temperature: z.number().min(0).max(2).optional(),
  top_p: z.number().min(0).max(1).optional(),
  stop: z.union([z.string(), z.array(z.string())]).optional(),
  seed: z.int().optional(),
  prompt_cache_key: z.string().optional(),
  reasoning_effort: z.enum(EFFORTS).optional(),
  response_format: responseFormat.optional(),
  tools: z.array(z.object({ type: z.literal('function'), function: functionParameter })).optional(),
  tool_choice: z
    .union([
      z.enum(['auto', 'none', 'required']),
      z.object({ type: z.literal('function'), function: z.object({ name: z.string() }) }),
    ])
    .optional(),
  parallel_tool_calls: z.boolean().optional(),
  functions: z.array(functionParameter).optional(),
  function_call: z.union([z.enum(['auto', 'none']), z.object({ name: z.string() })]).optional(),
});

type Parameters = z.infer<typeof PARAMETERS>;

const UNSUPPORTED: Record<string, UnsupportedParameter> = {
  n: { noOpValues: ['1'], advice: 'Send a request for each answer.' },
  frequency_penalty: { noOpValues: ['0'], advice: LEAVE_OUT },
  presence_penalty: { noOpValues: ['0'], advice: LEAVE_OUT },
  logit_bias: { noOpValues: ['{}'], advice: LEAVE_OUT },
  logprobs: { noOpValues: ['false'], advice: LEAVE_OUT },
  top_logprobs: { noOpValues: ['0'], advice: LEAVE_OUT },
  modalities: { noOpValues: ['["text"]'], advice: 'For speech, use /v1/audio/speech.' },
  audio: { advice: 'For speech, use /v1/audio/speech.' },
  web_search_options: { advice: 'Offer a search of your own in "tools".' },
  moderation: { advice: LEAVE_OUT },
  verbosity: { noOpValues: ['"medium"'] },
  store: { noOpValues: ['false'] },
  service_tier: { noOpValues: ['"auto"'] },
  metadata: { noOpValues: ['{}'] },
  prediction: {},
  prompt_cache_options: {},
  prompt_cache_retention: {},
  safety_identifier: {},
  user: {},
};

/** A chat completion request, converted to the engine's types. */
export interface ChatRequest extends GatewayRequest {
  stream: boolean;
  streamUsage: boolean;
  /** True if the client sent the older `functions`, and so expects a `function_call`. */
  legacyFunctions: boolean;
}

/** Converts `tools` and `tool_choice`, or the older `functions` and `function_call`, to the engine's types. */
function chatToolsOf(given: Parameters, notes: string[]): Partial<Question> {
  const { tools = [], tool_choice: choice, functions = [], function_call: call } = given;
  if (functions.length > 0 && (tools.length > 0 || choice)) {
    throw invalidParameter('functions', 'can\'t be sent with "tools" or "tool_choice". Use one form.');
  }
  if (call && tools.length > 0) throw invalidParameter('function_call', 'is for "functions". Use "tool_choice".');
  if (functions.length > 0 || call) return toolsOf(functions, call, notes, ['functions', 'function_call']);
  const specs = tools.map((each) => each.function);
  return toolsOf(specs, typeof choice === 'object' ? choice.function : choice, notes);
}

/** Validates and converts the body of a chat completion request. */
export function readChatRequest(body: Record<string, unknown>): ChatRequest {
  const notes: string[] = [];
  const given = readParameters(body, PARAMETERS, UNSUPPORTED, notes);
  const stop = [given.stop ?? []].flat().filter(Boolean);
  const question: Question = {
    ...toConversation(given.messages, notes),
    ...chatToolsOf(given, notes),
    maxTokens: given.max_completion_tokens ?? given.max_tokens,
    temperature: given.temperature,
    topP: given.top_p,
    stop: stop.length > 0 ? stop : undefined,
    seed: given.seed,
    cache: given.prompt_cache_key ? { upTo: 'end', key: given.prompt_cache_key } : undefined,
    reasoning: given.reasoning_effort && { effort: given.reasoning_effort },
  };
  const { response_format: format } = given;
  const legacyFunctions = Boolean(given.functions?.length);
  return {
    model: given.model,
    question,
    schema: schemaOf(format?.type === 'json_schema' ? { type: format.type, ...format.json_schema } : format),
    stream: given.stream === true,
    streamUsage: given.stream_options?.include_usage === true,
    singleToolCall: legacyFunctions || given.parallel_tool_calls === false,
    legacyFunctions,
    notes: [...new Set(notes)],
  };
}
