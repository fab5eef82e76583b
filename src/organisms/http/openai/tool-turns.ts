import { isDeepStrictEqual } from 'node:util';
import { type AssistantMessage, argumentsOf } from '../../../atoms/llm-providers/common/conversation.js';
import type { Message, ToolCall, ToolResult } from '../../../atoms/shared/data-types.js';
import { messageOf } from '../../../atoms/shared/errors.js';
import type { StoredEvent } from '../../../atoms/shared/events.js';
import { waitAtMost } from '../../../atoms/shared/waiting.js';
import type { Context } from '../../../engine/context.js';
import { readRun } from '../../../engine/runs/read-run.js';
import type { Run } from '../../../engine/runs/run.js';
import type { GatewayRequest } from './gateway-request.js';
import { turnKeys } from './turn-keys.js';

// OpenAI's format has no field for signatures and reasoning, so they stay in the run log, where any replica can read
// them. A tool call's id contains the run's id. Some clients replace those ids, so the run is also stored under a hash
// of the conversation.
const CALL_ID = /^call_([\da-z]{9})_([\da-z]{9})_(\d+)$/;
const STORE_TIMEOUT_MS = 5000;

const CALL_NOT_RUN = 'This call was not run, since one call is run at a time. Make it again if it is still needed.';
const NOT_RESTORED =
  "An earlier tool call was changed, or its run is no longer in the log, so it went without the model's signature and reasoning.";

/** Returns the run's tool-calling message, if it has data that the provider needs to be sent back. */
function turnOf(events: StoredEvent[]): AssistantMessage | undefined {
  const answer = events.find((event) => event.type === 'model-answered');
  if (!answer?.replay) return undefined;
  const { text, toolCalls, replay, runId } = answer;
  return { role: 'assistant', text, toolCalls, replay: { ...replay, runId } };
}

/**
 * Waits for a store operation, and only logs a failure. Most providers can continue a tool loop without the stored
 * data.
 */
function bestEffort<T>({ log }: Context, work: Promise<T> | undefined): Promise<T | undefined> {
  return waitAtMost(Promise.resolve(work), STORE_TIMEOUT_MS).catch((error) => void log.info(messageOf(error)));
}

/** Returns the id that a client gets for a call whose turn has data to be sent back. */
export function clientCallId(runId: string, index: number): string {
  return `call_${runId.replace('-', '_')}_${index}`;
}

/** Prepares a run's tool calls for the client, so that the run can be found when the client sends them back. */
export async function toClientToolCalls(
  context: Context,
  request: GatewayRequest,
  run: Run,
  calls: ToolCall[],
): Promise<ToolCall[]> {
  if (!turnOf(run.events)) return calls;
  const turn: Message = { role: 'assistant', text: '', toolCalls: calls };
  const key = turnKeys(context, request, [...request.question.messages, turn]).at(-1) as string;
  await bestEffort(context, context.runs.store.mark?.(key, run.id));
  return calls.map((call, index) => ({ ...call, id: clientCallId(run.id, index) }));
}

/** Finds the run that produced each tool-calling message, where possible. */
async function runIdsOf(context: Context, request: GatewayRequest): Promise<(string | undefined)[]> {
  const { messages } = request.question;
  // A message that has its replay came from the log, and needs no restoring.
  const callIds = messages.map((message) =>
    message.role === 'assistant' && !message.replay ? message.toolCalls?.[0]?.id : undefined,
  );
  const named = callIds.map((id) =>
    CALL_ID.exec(id ?? '')
      ?.slice(1, 3)
      .join('-'),
  );
  if (callIds.every((id, index) => !id || named[index])) return named;
  const keys = turnKeys(context, request, messages);
  const marked = await bestEffort(context, context.runs.store.readMarks?.(keys.filter((key) => key !== undefined)));
  return named.map((runId, index) => runId ?? (callIds[index] && marked?.get(keys[index] ?? '')));
}

/**
 * Loads the tool-calling messages of the given runs. Each run includes the earlier ones, so a long loop needs only one
 * read.
 */
async function readTurns(context: Context, runIds: string[]): Promise<Map<string, AssistantMessage>> {
  const turns = new Map<string, AssistantMessage>();
  for (const runId of runIds.toReversed()) {
    const run = turns.has(runId) ? undefined : await readRun(context, runId).catch(() => undefined);
    for (const turn of run ? [...run.start.messages, turnOf(run.events)] : []) {
      if (turn?.role === 'assistant' && turn.replay?.runId) turns.set(turn.replay.runId, turn);
    }
  }
  return turns;
}

/** Maps tool results back to the provider's original call ids. Returns undefined if the client changed a call. */
function resultsFor(own: ToolCall[], sent: ToolCall[], results: ToolResult[]): ToolResult[] | undefined {
  const places = sent.map(({ id }, index) => Number(CALL_ID.exec(id)?.[3] ?? index));
  const unchanged = sent.every((call, index) => {
    const original = own[places[index] as number];
    return original?.name === call.name && isDeepStrictEqual(argumentsOf(original), argumentsOf(call));
  });
  if (!unchanged || new Set(places).size < places.length) return undefined;
  return own.flatMap(({ id, name }, place) => {
    const call = sent[places.indexOf(place)];
    // A signed message must be sent back complete, and providers require a result for each of its calls.
    if (!call) return { id, name, content: CALL_NOT_RUN, isError: true };
    return results.filter((result) => result.id === call.id).map((result) => ({ ...result, id }));
  });
}

/** Returns the request's messages, with each tool-calling message replaced by the provider's original. */
export async function restoreTurns(context: Context, request: GatewayRequest): Promise<Message[]> {
  const { notes, question } = request;
  const messages = [...question.messages];
  const runIds = await runIdsOf(context, request);
  const found = runIds.filter((runId) => runId !== undefined);
  const turns = await readTurns(context, found);
  for (const [index, runId] of runIds.entries()) {
    const [sent, next] = [messages[index], messages[index + 1]];
    if (!runId || sent?.role !== 'assistant' || next?.role !== 'tool') continue;
    // If a client split one message into several, restoring each would send the original more than once.
    const turn = found.indexOf(runId) === found.lastIndexOf(runId) ? turns.get(runId) : undefined;
    const results = turn && resultsFor(turn.toolCalls ?? [], sent.toolCalls ?? [], next.results);
    if (results) messages.splice(index, 2, turn, { role: 'tool', results });
    else if (!notes.includes(NOT_RESTORED)) notes.push(NOT_RESTORED);
  }
  return messages;
}
