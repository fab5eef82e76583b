import { event, halves } from './frames.js';
import type { Answer, Protocol } from './types.js';

const INCOMPLETE: Record<string, string> = { length: 'max_output_tokens', blocked: 'content_filter' };

/** An event's type and fields, before it gets its number. */
type Step = [type: string, fields: object];

/** Streams a reasoning or a message item, if it has any text, and adds it to the output. */
async function* textItem(kind: 'reasoning' | 'message', answer: Answer, output: object[]): AsyncIterable<Step> {
  const thinks = kind === 'reasoning';
  const id = thinks ? 'rs_loopback' : 'msg_loopback';
  const at = { item_id: id, output_index: output.length, [thinks ? 'summary_index' : 'content_index']: 0 };
  const [partEvent, textEvent] = thinks
    ? ['reasoning_summary_part', 'reasoning_summary_text']
    : ['content_part', 'output_text'];
  /** The item's only part. */
  const part = (text: string) =>
    thinks ? { type: 'summary_text', text } : { type: 'output_text', annotations: [], logprobs: [], text };
  /** The item around its parts. */
  const item = (status: string, parts: object[]) =>
    thinks
      ? { id, type: kind, encrypted_content: 'loopback-signature', summary: parts }
      : { id, type: kind, status, content: parts, phase: 'final_answer', role: 'assistant' };

  let text: string | undefined;
  for await (const delta of thinks ? answer.reasoning : answer.text) {
    if (text === undefined) {
      yield ['output_item.added', { output_index: output.length, item: item('in_progress', []) }];
      yield [`${partEvent}.added`, { ...at, part: part('') }];
    }
    text = (text ?? '') + delta;
    yield [`${textEvent}.delta`, { ...at, delta }];
  }
  if (text === undefined) return;
  const done = item('completed', [part(text)]);
  output.push(done);
  if (!thinks && !answer.finish) return;
  yield [`${textEvent}.done`, { ...at, text }];
  yield [`${partEvent}.done`, { ...at, part: part(text) }];
  yield ['output_item.done', { output_index: at.output_index, item: done }];
}

/** Every event of one response. */
async function* steps(answer: Answer, model: string): AsyncIterable<Step> {
  const head = { id: 'resp_loopback', object: 'response', created_at: 1_780_000_000, model, error: null };
  const started = { ...head, status: 'in_progress', incomplete_details: null, output: [], usage: null };
  yield ['created', { response: started }];
  yield ['in_progress', { response: started }];
  const output: object[] = [];
  yield* textItem('reasoning', answer, output);
  yield* textItem('message', answer, output);
  for (const { id, name, namespace, json } of answer.toolCalls) {
    const item = {
      id: `fc_${id}`,
      type: 'function_call',
      status: 'completed',
      arguments: json,
      call_id: id,
      name,
      namespace,
    };
    const at = { item_id: item.id, output_index: output.length };
    yield [
      'output_item.added',
      { output_index: output.length, item: { ...item, status: 'in_progress', arguments: '' } },
    ];
    for (const delta of halves(json)) yield ['function_call_arguments.delta', { ...at, delta }];
    yield ['function_call_arguments.done', { ...at, arguments: json }];
    yield ['output_item.done', { output_index: output.length, item }];
    output.push(item);
  }
  if (!answer.finish) return;

  const usage = {
    input_tokens: answer.usage.input,
    input_tokens_details: { cached_tokens: answer.usage.cached },
    output_tokens: answer.usage.output,
    output_tokens_details: { reasoning_tokens: answer.usage.reasoning },
    total_tokens: answer.usage.input + answer.usage.output,
  };
  const reason = INCOMPLETE[answer.finish];
  const status = reason ? 'incomplete' : 'completed';
  yield [status, { response: { ...head, status, incomplete_details: reason ? { reason } : null, output, usage } }];
}

/** OpenAI's Responses API. */
export const responses: Protocol = {
  contentType: 'text/event-stream; charset=utf-8',
  messages: (body) => body.input,
  /** Streams the response's events, numbered. */
  async *stream(answer, { model }) {
    let sequence = 0;
    for await (const [type, fields] of steps(answer, model)) {
      yield event(`response.${type}`, { ...fields, sequence_number: sequence++ });
    }
  },
};
