import type { Usage } from '../../../../atoms/shared/data-types.js';
import { annotationsOf, contentOf, usageOf } from '../completion.js';
import type { Origin } from '../event-stream.js';
import { extrasOf } from '../one-slot.js';
import type { Outcome } from '../serve.js';
import type { ResponseRequest } from './request.js';
import { idOf } from './stored.js';

/** An item of a response's `output`. */
export type OutputItem = ReturnType<typeof reasoningItem> | ReturnType<typeof answerItems>[number];

/** Returns the item for a model's reasoning, which OpenAI's clients show as its summary. */
export function reasoningItem(runId: string, index: number, text: string) {
  return { id: idOf('rs', runId, index), type: 'reasoning' as const, summary: [{ type: 'summary_text', text }] };
}

/** Returns the item for an answer's text. */
export function messageItem(runId: string, text: string, status: string, annotations: object[] = []) {
  const content = [{ type: 'output_text', text, annotations, logprobs: [] }];
  return { id: idOf('msg', runId, 0), type: 'message' as const, status, role: 'assistant', content };
}

function statusOf({ slot }: Outcome) {
  return slot.finish === 'length' ? 'incomplete' : 'completed';
}

/** Returns the items of an answer: its text, its images and its tool calls. */
export function answerItems({ tools }: ResponseRequest, outcome: Outcome) {
  const { run, slot } = outcome;
  const text = contentOf(slot);
  const citations = annotationsOf(slot, text)?.map(({ type, url_citation }) => ({ type, ...url_citation }));
  const status = 'completed';
  const images = (slot.media ?? []).map(({ data }, index) => ({
    id: idOf('ig', run.id, index),
    type: 'image_generation_call' as const,
    status,
    result: data,
  }));
  const calls = (slot.toolCalls ?? []).map((call, index) => ({
    id: idOf('fc', run.id, index),
    status,
    ...tools.toItem(call),
  }));
  return [...(text ? [messageItem(run.id, text, statusOf(outcome), citations)] : []), ...images, ...calls];
}

/** Converts usage to this API's names. */
function responseUsageOf(counts?: Usage) {
  const usage = usageOf(counts);
  return (
    usage && {
      input_tokens: usage.prompt_tokens,
      input_tokens_details: usage.prompt_tokens_details,
      output_tokens: usage.completion_tokens,
      output_tokens_details: usage.completion_tokens_details,
      total_tokens: usage.total_tokens,
    }
  );
}

/** Returns a response that has no output yet. */
export function startedResponse(request: ResponseRequest, { runId, time, model = request.model }: Origin) {
  return {
    id: idOf('resp', runId, request.instructionsLength),
    object: 'response',
    created_at: Math.floor(time / 1000),
    model,
    status: 'in_progress',
    error: null,
    incomplete_details: null,
    output: [],
    ...request.echo,
  };
}

/** Converts a run's only answer to a response. A stream passes the `output` that it has sent. */
export function toResponse(request: ResponseRequest, outcome: Outcome, output?: OutputItem[]) {
  const { run, result, slot } = outcome;
  const status = statusOf(outcome);
  const reasoning = slot.reasoning ? [reasoningItem(run.id, 0, slot.reasoning)] : [];
  return {
    ...startedResponse(request, { runId: run.id, time: run.start.time, model: slot.resolvedModel }),
    status,
    incomplete_details: status === 'incomplete' ? { reason: 'max_output_tokens' } : null,
    output: output ?? [...reasoning, ...answerItems(request, outcome)],
    usage: responseUsageOf(slot.usage),
    just_prompt: extrasOf(run.id, result.notes, slot),
  };
}
