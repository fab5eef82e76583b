import type { Message, ToolCall } from '../../../../atoms/shared/data-types.js';
import { JustPromptError } from '../../../../atoms/shared/errors.js';
import type { SlotResult } from '../../../../atoms/shared/result.js';
import type { Context } from '../../../../engine/context.js';
import { readRun } from '../../../../engine/runs/read-run.js';
import { contentOf } from '../completion.js';
import { invalidParameter } from '../parameters.js';
import { clientCallId } from '../tool-turns.js';

const ID = /^(resp|msg|rs|fc|ig)_([\da-z]{9})_([\da-z]{9})_(\d+)$/;

/**
 * Returns the id of a response or of an output item, from which its run can be found. An item's `number` is its index
 * among those of its kind. A response's is the length of its `instructions`: the log holds them at the start of the
 * system prompt, and a later response inherits only the rest.
 */
export function idOf(kind: 'resp' | 'msg' | 'rs' | 'fc' | 'ig', runId: string, number: number): string {
  return `${kind}_${runId.replace('-', '_')}_${number}`;
}

/** An earlier response: the conversation that it was given, and its answer as the client got it. */
interface StoredResponse {
  /** The kind and the number in the id by which it was found. */
  kind: string;
  number: number;
  system: string;
  messages: Message[];
  text: string;
  calls: ToolCall[];
}

/** Reads the caller's own earlier response, given its id or that of one of its items. `param` is where the id came from. */
export async function readStored(context: Context, id: string, param: string): Promise<StoredResponse> {
  const code = param === 'previous_response_id' ? 'previous_response_not_found' : 'not_found';
  const refusal = (problem: string) =>
    invalidParameter(param, `${problem}. Send the whole conversation in "input".`, code);
  const [, kind, time, random, number] = ID.exec(id) ?? [];
  if (!kind || (kind === 'resp') !== (param === 'previous_response_id')) throw refusal('is no such id of this server');
  const run = await readRun(context, `${time}-${random}`).catch((error) => {
    if (!(error instanceof JustPromptError && error.kind === 'not_found')) throw error;
  });
  if (run?.start.kind !== 'chat') throw refusal('names a response that is not in the run log');
  const slot = run.result.results[0] as SlotResult;
  if (slot.status !== 'ok' && (slot.status === 'pending' || slot.finish !== 'length')) {
    throw refusal('names a response that has failed or has not ended');
  }
  const { runId, system = '', messages } = run.start;
  const signed = run.events.some((event) => event.type === 'model-answered' && event.replay);
  const calls = (slot.toolCalls ?? []).map((call, index) =>
    signed ? { ...call, id: clientCallId(runId, index) } : call,
  );
  const text = contentOf(slot) ?? slot.partialText ?? '';
  // The messages may be those of a run in memory, which must not change when the conversation grows.
  return { kind, number: Number(number), system, messages: structuredClone(messages), text, calls };
}
