import type { FinishReason } from '../shared/data-types.js';
import type { StoredEvent } from '../shared/events.js';
import type { Attributes } from './span.js';

/** The events of one type. */
export type EventOf<Type extends StoredEvent['type']> = Extract<StoredEvent, { type: Type }>;

/** The providers that the GenAI conventions know by another name. */
const PROVIDER_NAMES = new Map([
  ['gemini', 'gcp.gemini'],
  ['azure', 'azure.ai.openai'],
  ['xai', 'x_ai'],
  ['mistral', 'mistral_ai'],
]);

/** The output type of each kind of run that does not produce text. */
const OUTPUT_TYPES = new Map([
  ['image', 'image'],
  ['speak', 'speech'],
]);

/** Converts a finish reason to its name in the GenAI conventions. */
export function finishName(finish: FinishReason): string {
  return finish === 'blocked' ? 'content_filter' : finish === 'tool_calls' ? 'tool_call' : finish;
}

/** The attributes of a run. The title is left out, because it contains part of the prompt. */
export function runAttributes(event: EventOf<'run-started'>): Attributes {
  return {
    'gen_ai.operation.name': 'invoke_workflow',
    'gen_ai.workflow.name': event.kind,
    'enduser.id': event.owner,
    'just_prompt.run.id': event.runId,
    'just_prompt.run.continues': event.continues,
  };
}

/** The attributes of a request to a model. `kind` is the kind of the run. */
export function requestAttributes({ model, purpose }: EventOf<'model-called'>, kind: string): Attributes {
  const output = purpose === 'correction' ? undefined : OUTPUT_TYPES.get(kind);
  const provider = model.slice(0, model.indexOf(':'));
  return {
    'gen_ai.operation.name': output ? 'generate_content' : 'chat',
    'gen_ai.output.type': output,
    'gen_ai.provider.name': PROVIDER_NAMES.get(provider) ?? provider,
    'gen_ai.request.model': model.slice(provider.length + 1),
    'just_prompt.purpose': purpose,
  };
}

/** The attributes that a request has once it is over. */
export function responseAttributes({ finish, usage, costUsd }: EventOf<'model-returned'>): Attributes {
  return {
    'gen_ai.response.finish_reasons': finish && [finishName(finish)],
    'gen_ai.usage.input_tokens': usage?.inputTokens,
    'gen_ai.usage.output_tokens': usage?.outputTokens,
    'gen_ai.usage.cache_read.input_tokens': usage?.cachedInputTokens,
    'gen_ai.usage.reasoning.output_tokens': usage?.reasoningTokens,
    'just_prompt.cost_usd': costUsd,
  };
}

/** The attributes of a tool's run. */
export function toolAttributes({ call }: EventOf<'tool-called'>): Attributes {
  return {
    'gen_ai.operation.name': 'execute_tool',
    'gen_ai.tool.name': call.name,
    'gen_ai.tool.call.id': call.id,
    'gen_ai.tool.type': 'function',
  };
}
