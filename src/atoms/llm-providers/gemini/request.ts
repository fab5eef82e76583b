import {
  type Content,
  FunctionCallingConfigMode,
  type GenerateContentConfig,
  type Part,
  type ThinkingConfig,
  ThinkingLevel,
} from '@google/genai/web';
import type { JsonSchema, Message, Reasoning } from '../../shared/data-types.js';
import { type AssistantMessage, argumentsOf, replayOf } from '../common/conversation.js';
import { COMMON_EFFORTS, clampBudget, isReasoningOff, nearestEffort } from '../common/reasoning.js';
import { isAnyObject } from '../common/strict-schema.js';
import type { ModelRequest } from '../types.js';

/** What Google's docs give in place of a signature, for a call that Gemini didn't make. */
const PLACEHOLDER_SIGNATURE = 'skip_thought_signature_validator';

const LEVELS = {
  minimal: ThinkingLevel.MINIMAL,
  low: ThinkingLevel.LOW,
  medium: ThinkingLevel.MEDIUM,
  high: ThinkingLevel.HIGH,
};
const MODES = {
  auto: FunctionCallingConfigMode.AUTO,
  none: FunctionCallingConfigMode.NONE,
  required: FunctionCallingConfigMode.ANY,
};

/** The parts of a model's turn that left no replay. */
function rebuiltParts({ text, toolCalls = [] }: AssistantMessage): Part[] {
  const calls = toolCalls.map((call, index) => ({
    functionCall: { id: call.id, name: call.name, args: argumentsOf(call) },
    thoughtSignature: index === 0 ? PLACEHOLDER_SIGNATURE : undefined,
  }));
  return text ? [{ text }, ...calls] : calls;
}

/** A conversation as contents. */
export function toContents(messages: Message[], provider: string): Content[] {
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
      // Older models give a call no id, and don't know the one that it got here.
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

/** A suffix in the form that this model takes: Gemini 2 has only budgets, later ones also levels, and Gemma two levels. */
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

/** A schema without the name of its draft, which Gemini doesn't list among the keywords that it takes. */
function withoutSchemaKeyword({ $schema: _, ...schema }: JsonSchema): JsonSchema {
  return schema;
}

/** The tools, and which of them must be called. */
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

/** A request's settings; what had to change is added to the notes. */
export function toConfig(request: ModelRequest, notes: string[]): GenerateContentConfig {
  const { schema, reasoning } = request;
  return {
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
}
