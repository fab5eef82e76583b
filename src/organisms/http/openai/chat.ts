import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import type { SlotResult } from '../../../atoms/shared/result.js';
import type { Context } from '../../../engine/context.js';
import type { RunHooks } from '../../../engine/runs/run.js';
import { plainAnswer, type RunRequest, startRun } from '../../../engine/start-run.js';
import { describeError } from '../errors.js';
import { disconnectSignal, readJson } from '../request.js';
import type { Exchange } from '../types.js';
import { type ChatRequest, readChatRequest } from './chat-request.js';
import { ChunkStream } from './chunk-stream.js';
import { type Completion, toCompletion } from './completion.js';
import { checkOneSlot, failureOf } from './one-slot.js';
import { restoreTurns, toClientToolCalls } from './tool-turns.js';

/** Runs a request to its end. The answer is in the run log before it is returned. */
async function complete(
  context: Context,
  request: ChatRequest,
  hooks: RunHooks,
  onStart: (runId: string) => void,
): Promise<Completion> {
  const { model, schema, notes } = request;
  const question = { ...request.question, messages: await restoreTurns(context, request) };
  let thrown: unknown;
  /** Saves the original error, because the run's events don't include the provider's retry delay. */
  const answer: RunRequest['answer'] = (...call) =>
    plainAnswer(...call).catch((error) => {
      thrown = error;
      throw error;
    });
  const asked = { kind: 'chat', models: [model], question, schema, notes, answer, checkSlots: checkOneSlot };
  const run = await startRun(context, { ...asked, ...hooks });
  onStart(run.id);
  const result = await run.result();
  const slot = result.results[0] as SlotResult;
  if (slot.status !== 'ok') throw failureOf(slot, thrown);
  if (request.singleToolCall && slot.toolCalls && slot.toolCalls.length > 1) {
    slot.notes.push(
      `Of ${slot.toolCalls.length} tool calls only the first is given, as "parallel_tool_calls" is false.`,
    );
    slot.toolCalls = slot.toolCalls.slice(0, 1);
  }
  if (slot.toolCalls) slot.toolCalls = await toClientToolCalls(context, request, run, slot.toolCalls);
  return toCompletion(run, result, slot);
}

/**
 * Handles `POST /v1/chat/completions`. It writes directly to Node's response, which saves two web streams per request.
 */
export async function chatCompletions(exchange: Exchange): Promise<Response> {
  const { context } = exchange.var;
  const { outgoing } = exchange.env;
  const request = readChatRequest(await readJson(exchange));
  const stream = request.stream ? new ChunkStream(outgoing, request) : undefined;
  const hooks = { signal: disconnectSignal(exchange), onEvent: stream?.onEvent };
  try {
    const completion = await complete(context, request, hooks, (runId) => {
      if (!outgoing.headersSent) outgoing.setHeader('x-request-id', runId);
    });
    if (stream) stream.finish(completion);
    else outgoing.setHeader('content-type', 'application/json').end(JSON.stringify(completion));
  } catch (error) {
    if (!stream || !outgoing.headersSent) throw error;
    stream.fail(describeError(context, error).body);
  } finally {
    stream?.stop();
  }
  return RESPONSE_ALREADY_SENT;
}
