import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import type { RunResult, SlotResult } from '../../../atoms/shared/result.js';
import type { Context } from '../../../engine/context.js';
import type { Run, RunHooks } from '../../../engine/runs/run.js';
import { plainAnswer, type RunRequest, startRun } from '../../../engine/start-run.js';
import { describeError } from '../errors.js';
import { disconnectSignal } from '../request.js';
import type { Exchange } from '../types.js';
import type { EventStream } from './event-stream.js';
import type { GatewayRequest } from './gateway-request.js';
import { checkOneSlot, failureOf } from './one-slot.js';
import { restoreTurns, toClientToolCalls } from './tool-turns.js';

/** A finished run and its only slot, whose tool calls are ready for the client. */
export interface Outcome {
  run: Run;
  result: RunResult;
  slot: SlotResult;
}

/** Runs a request to its end. The answer is in the run log before it is returned. */
async function complete(
  context: Context,
  request: GatewayRequest,
  hooks: RunHooks,
  onStart: (runId: string) => void,
): Promise<Outcome> {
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
  if (slot.status !== 'ok') {
    const failure = failureOf(slot, thrown);
    if (!request.allowIncomplete || slot.finish !== 'length') throw failure;
    slot.notes.push(failure.message);
    slot.text = slot.partialText;
  }
  if (request.singleToolCall && slot.toolCalls && slot.toolCalls.length > 1) {
    slot.notes.push(
      `Of ${slot.toolCalls.length} tool calls only the first is given, as the request takes one at a time.`,
    );
    slot.toolCalls = slot.toolCalls.slice(0, 1);
  }
  if (slot.toolCalls) slot.toolCalls = await toClientToolCalls(context, request, run, slot.toolCalls);
  return { run, result, slot };
}

/**
 * Runs a request, and sends its answer through `stream`, or else as the JSON that `toBody` makes. It writes directly to
 * Node's response, which saves two web streams per request.
 */
export async function serve(
  exchange: Exchange,
  request: GatewayRequest,
  toBody: (outcome: Outcome) => object,
  stream: EventStream<Outcome> | undefined,
): Promise<Response> {
  const { context } = exchange.var;
  const { outgoing } = exchange.env;
  const hooks = { signal: disconnectSignal(exchange), onEvent: stream?.onEvent };
  try {
    const outcome = await complete(context, request, hooks, (runId) => {
      if (!outgoing.headersSent) outgoing.setHeader('x-request-id', runId);
    });
    if (stream) stream.finish(outcome);
    else outgoing.setHeader('content-type', 'application/json').end(JSON.stringify(toBody(outcome)));
  } catch (error) {
    if (!stream || !outgoing.headersSent) throw error;
    stream.fail(describeError(context, error).body);
  } finally {
    stream?.stop();
  }
  return RESPONSE_ALREADY_SENT;
}
