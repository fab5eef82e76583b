// The six providers on loopback, in a process of their own. A prompt is JSON that says how to answer.
import { importSource } from '../support/source.mjs';

const { startLoopback, MODELS } = await importSource('tests/support/loopback.ts', 'tests/support/loopback/models.ts');
/** One more of Ollama's models has no stated window, and so takes a prompt of any size. */
const models = { ollama: [...MODELS.ollama, { id: 'endless:latest', model_info: {} }] };

/** An answer in one piece, for the peers that don't stream. */
function whole({ path, model }, text) {
  const usage = { input_tokens: 10, output_tokens: 5, prompt_tokens: 10, completion_tokens: 5, total_tokens: 15 };
  const head = { id: 'whole', model, usage };
  const message = { id: 'message', type: 'message', role: 'assistant' };
  if (path.includes('/messages')) {
    return { ...head, ...message, content: [{ type: 'text', text }], stop_reason: 'end_turn' };
  }
  if (path === '/api/chat') return { model, message: { role: 'assistant', content: text }, done: true };
  if (path.includes('/responses')) {
    const output = [{ ...message, content: [{ type: 'output_text', text, annotations: [] }] }];
    return { ...head, object: 'response', created_at: 1, status: 'completed', output };
  }
  const choices = [{ index: 0, message: { role: 'assistant', content: text }, finish_reason: 'stop' }];
  return { ...head, object: 'chat.completion', created: 1, choices };
}

/** The pieces of an answer that ends with its mark: plain text, or a JSON object. */
function piecesOf({ mark, chunks = 1, json }) {
  const filler = Array(chunks - 1).fill(json ? '"word",' : 'word ');
  return json ? ['{"words":[', ...filler, `"${mark}"]}`] : [...filler, mark];
}

/** Follows the order in the prompt. */
function reply(request) {
  const order = JSON.parse(/\{"order":(\{.*?\})\}/.exec(request.prompt)[1]);
  const text = piecesOf({ ...order, mark: `[${order.mark}]` });
  const { delayMs } = order;
  const streams = request.body.stream ?? ['gemini', 'ollama'].includes(request.provider);
  return streams ? { text, delayMs } : { status: 200, body: whole(request, text.join('')), delayMs };
}

const { env } = await startLoopback({ reply, models, retain: false });
process.on('disconnect', () => process.exit());
process.send(env);
