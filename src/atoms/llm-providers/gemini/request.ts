import type {
  Content,
  FunctionCallingConfigMode,
  GenerateContentConfig,
  Part,
  ThinkingConfig,
  ThinkingLevel,
} from '@google/genai/web';
import type { JsonSchema, Message, Reasoning } from '../../shared/data-types.js';
import { omitRefusedFields, placeSystemPrompt } from '../common/adjustments.js';
import { type AssistantMessage, argumentsOf, replayOf } from '../common/conversation.js';
import { COMMON_EFFORTS, clampBudget, isReasoningOff, nearestEffort } from '../common/reasoning.js';
import { isAnyObject } from '../common/strict-schema.js';
import type { ModelRequest } from '../types.js';

/** The placeholder that Google's docs prescribe as the signature of a tool call that Gemini didn't make. */
const PLACEHOLDER_SIGNATURE = 'skip_thought_signature_validator';

// These are the values of the SDK's enums, which can't be imported without loading it.
const LEVELS = {
  minimal: 'MINIMAL' as ThinkingLevel.MINIMAL,
  low: 'LOW' as ThinkingLevel.LOW,
  medium: 'MEDIUM' as ThinkingLevel.MEDIUM,
  high: 'HIGH' as ThinkingLevel.HIGH,
};
const MODES = {
  auto: 'AUTO' as FunctionCallingConfigMode.AUTO,
  none: 'NONE' as FunctionCallingConfigMode.NONE,
  required: 'ANY' as FunctionCallingConfigMode.ANY,
};

/** Rebuilds the parts of an assistant turn that has no Gemini replay data. */
function rebuiltParts({ text, toolCalls = [] }: AssistantMessage): Part[] {
  const calls = toolCalls.map((call, index) => ({
    functionCall: { id: call.id, name: call.name, args: argumentsOf(call) },
    thoughtSignature: index === 0 ? PLACEHOLDER_SIGNATURE : undefined,
  }));
  return text ? [{ text }, ...calls] : calls;
}

/** Converts a conversation to Gemini's `contents`. */
function toContents(messages: Message[], provider: string): Content[] {
  let modelParts: Part[] = [];
  const contents = messages.map((message) => {
    if (message.role === 'assistant') {
      modelParts = replayOf<Part>(message, provider) ?? rebuiltParts(message);
      return { role: 'model', parts: modelParts };
    }
    if (message.role === 'user') {
      const parts = message.parts.map((part) =>
        part.type === 'text' ? { text: part.text } : { inlineData: { mimeType: part.mediaType, data: part.data } },
      );
      return { role: 'user', parts };
    }
    const parts = message.results.map(({ id, name, content, isError }) => {
      // Older models send tool calls without ids, and would not recognise the id that we generated.
      const known = modelParts.some((part) => part.functionCall?.id === id);
      return {
        functionResponse: {
          id: known ? id : undefined,
          name,
          response: isError ? { error: content } : { output: content },
        },
      };
    });
    return { role: 'user', parts };
  });
  return contents.filter(({ parts }) => parts.length > 0);
}

/**
 * Converts the requested reasoning to this model's thinking config. Gemini 2 supports only budgets, later versions also
 * support levels, and Gemma supports two levels.
 */
function thinkingFor(model: string, reasoning: Reasoning, notes: string[]): ThinkingConfig {
  const pro = /-pro\b/.test(model);
  const gemma = model.includes('gemma');
  const budgetsOnly = /gemini-2\b/.test(model);
  if (budgetsOnly && !pro && isReasoningOff(reasoning)) return { thinkingBudget: 0 };
  if (budgetsOnly || (!gemma && 'budget' in reasoning && !isReasoningOff(reasoning))) {
    const minBudget = pro ? 128 : /-lite\b/.test(model) ? 512 : 1;
    return { includeThoughts: true, thinkingBudget: clampBudget(reasoning, minBudget, pro ? 32_768 : 24_576, notes) };
  }
  const levels = gemma
    ? (['minimal', 'high'] as const)
    : pro
      ? COMMON_EFFORTS
      : (['minimal', ...COMMON_EFFORTS] as const);
  return { includeThoughts: true, thinkingLevel: LEVELS[nearestEffort<keyof typeof LEVELS>(reasoning, levels, notes)] };
}

/** Removes `$schema`, which is not among the keywords that Gemini documents as supported. */
function withoutSchemaKeyword({ $schema: _, ...schema }: JsonSchema): JsonSchema {
  return schema;
}

function toolConfig({ tools, toolChoice }: ModelRequest): GenerateContentConfig {
  if (!tools?.length) return {};
  const functionDeclarations = tools.map(({ name, description, parameters }) => ({
    name,
    description,
    parametersJsonSchema: withoutSchemaKeyword(parameters),
  }));
  const functionCallingConfig =
    typeof toolChoice === 'object'
      ? { mode: MODES.required, allowedFunctionNames: [toolChoice.name] }
      : toolChoice && { mode: MODES[toolChoice] };
  return { tools: [{ functionDeclarations }], toolConfig: functionCallingConfig && { functionCallingConfig } };
}

/** Builds the generation config of a request, and adds a note for each setting that had to change. */
function toConfig(request: ModelRequest, notes: string[]): GenerateContentConfig {
  const { schema, reasoning } = request;
  const config = {
    systemInstruction: request.system || undefined,
    maxOutputTokens: request.maxTokens,
    temperature: request.temperature,
    topP: request.topP,
    stopSequences: request.stop,
    seed: request.seed,
    responseMimeType: schema && 'application/json',
    responseJsonSchema: schema && !isAnyObject(schema) ? withoutSchemaKeyword(schema) : undefined,
    thinkingConfig: reasoning && thinkingFor(request.model, reasoning, notes),
    ...toolConfig(request),
  };
  return omitRefusedFields(config, request);
}

/** Builds the body of a request. The SDK's config has three fields that the API wants outside `generationConfig`. */
export function toGeminiRequest(request: ModelRequest, provider: string, notes: string[]): object {
  const placed = placeSystemPrompt(request);
  const contents = toContents(placed.messages, provider);
  const { systemInstruction: text, tools, toolConfig, ...generationConfig } = toConfig(placed, notes);
  return {
    contents,
    systemInstruction: text && { parts: [{ text }], role: 'user' },
    tools,
    toolConfig,
    generationConfig,
  };
}
