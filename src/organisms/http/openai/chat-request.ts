import * as z from 'zod';
import { EFFORTS, type JsonSchema, type Question } from '../../../atoms/shared/data-types.js';
import { messageParameter, toConversation } from './chat-messages.js';
import { modelParameter } from './one-slot.js';
import { invalidParameter, LEAVE_OUT, readParameters, type UnsupportedParameter } from './parameters.js';

const jsonSchema = z.record(z.string(), z.unknown());

const tool = z.object({
  type: z.literal('function'),
  function: z.object({
    name: z.string().min(1),
    description: z.string().nullish(),
    parameters: jsonSchema.nullish(),
    strict: z.boolean().nullish(),
  }),
});

const responseFormat = z.discriminatedUnion('type', [
  z.object({ type: z.enum(['text', 'json_object']) }),
  z.object({
    type: z.literal('json_schema'),
    json_schema: z.object({ schema: jsonSchema.nullish(), description: z.string().nullish() }),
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
  tools: z.array(tool).optional(),
  tool_choice: z
    .union([
      z.enum(['auto', 'none', 'required']),
      z.object({ type: z.literal('function'), function: z.object({ name: z.string() }) }),
    ])
    .optional(),
  parallel_tool_calls: z.boolean().optional(),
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
  functions: { noOpValues: ['[]'], advice: 'Use "tools".' },
  function_call: { advice: 'Use "tool_choice".' },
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
export interface ChatRequest {
  model: string;
  question: Question;
  schema?: JsonSchema;
  stream: boolean;
  streamUsage: boolean;
  /** True if the client accepts only one tool call per turn. */
  singleToolCall: boolean;
  notes: string[];
}

/** Converts `tools` and `tool_choice` to the engine's types. */
function toolsOf({ tools = [], tool_choice: choice }: Parameters, notes: string[]): Partial<Question> {
  const toolChoice = typeof choice === 'object' ? { name: choice.function.name } : choice;
  const forced = tools.filter((each) => typeof toolChoice !== 'object' || each.function.name === toolChoice.name);
  if (forced.length === 0 && (toolChoice === 'required' || typeof toolChoice === 'object')) {
    throw invalidParameter('tool_choice', 'asks for a tool that is not in "tools". Add it there.');
  }
  if (tools.length === 0) return {};
  if (tools.some((each) => each.function.strict)) {
    notes.push('A tool\'s "strict" was not passed on to the provider, so check the arguments that come back.');
  }
  const specs = tools.map(({ function: { name, description, parameters } }) => ({
    name,
    description: description ?? undefined,
    parameters: { type: 'object', properties: {}, ...parameters },
  }));
  return { tools: specs, toolChoice };
}

function schemaOf({ response_format: format }: Parameters): JsonSchema | undefined {
  if (format?.type !== 'json_schema') return format?.type === 'json_object' ? { type: 'object' } : undefined;
  const { schema, description } = format.json_schema;
  return { ...(description && { description }), ...(schema ?? { type: 'object' }) };
}

/** Validates and converts the body of a chat completion request. */
export function readChatRequest(body: Record<string, unknown>): ChatRequest {
  const notes: string[] = [];
  const given = readParameters(body, PARAMETERS, UNSUPPORTED, notes);
  const stop = [given.stop ?? []].flat().filter(Boolean);
  const question: Question = {
    ...toConversation(given.messages, notes),
    ...toolsOf(given, notes),
    maxTokens: given.max_completion_tokens ?? given.max_tokens,
    temperature: given.temperature,
    topP: given.top_p,
    stop: stop.length > 0 ? stop : undefined,
    seed: given.seed,
    cache: given.prompt_cache_key ? { upTo: 'end', key: given.prompt_cache_key } : undefined,
    reasoning: given.reasoning_effort && { effort: given.reasoning_effort },
  };
  return {
    model: given.model,
    question,
    schema: schemaOf(given),
    stream: given.stream === true,
    streamUsage: given.stream_options?.include_usage === true,
    singleToolCall: given.parallel_tool_calls === false,
    notes: [...new Set(notes)],
  };
}
