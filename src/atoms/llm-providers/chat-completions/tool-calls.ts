import { isObject } from '../../schema/subschemas.js';
import type { ToolCall } from '../../shared/data-types.js';
import { parseJson } from '../common/api-error.js';
import { newCallId } from '../common/conversation.js';
import { argumentsText, joinArguments } from '../common/reply-parts.js';

/** The fields in which vendors and gateways put a tool call's signature, which the next request must send back. */
const SIGNATURE_FIELDS = ['extra_content', 'provider_specific_fields', 'thought_signature'] as const;

/** A streamed fragment of a tool call, or a whole one. */
export interface ToolCallDelta extends Partial<Record<(typeof SIGNATURE_FIELDS)[number], unknown>> {
  index?: number | null;
  id?: string | null;
  function?: { name?: string | null; arguments?: string | object | null } | null;
}

/** A tool call that is still streaming. */
export interface PartialCall {
  index?: number;
  id: string;
  name: string;
  fragments: string[];
  signatures?: Record<string, unknown>;
}

function hasWholeArguments({ fragments }: PartialCall): boolean {
  const value = parseJson(joinArguments(fragments));
  return isObject(value) && Object.keys(value).length > 0;
}

/**
 * Returns the call that a fragment continues, if any. Servers omit the index, always send 0, or count it up within one
 * call. They also repeat an id across calls, or make up a new one for each fragment. Only a name starts a call.
 */
function continuedCall(calls: PartialCall[], { index, id, function: piece }: ToolCallDelta): PartialCall | undefined {
  const sameId = id ? calls.filter((call) => call.id === id) : [];
  const candidates = sameId.length > 0 ? sameId : calls;
  const call = candidates.findLast((each) => each.index === (index ?? undefined));
  if (!piece?.name) {
    const announcesCall = id && sameId.length === 0 && !piece?.arguments;
    return call ?? (announcesCall ? undefined : candidates.at(-1));
  }
  if (!call || (id && call.id && id !== call.id)) return undefined;
  if (!call.name) return call;
  if (piece.name !== call.name) return call.index !== undefined && call.fragments.length === 0 ? call : undefined;
  return !id && piece.arguments && hasWholeArguments(call) ? undefined : call;
}

/** Merges a fragment into its tool call, or starts a new call. */
export function addToolCallDelta(calls: PartialCall[], delta: ToolCallDelta): void {
  let call = continuedCall(calls, delta);
  if (!call) {
    call = { index: delta.index ?? undefined, id: '', name: '', fragments: [] };
    calls.push(call);
  }
  const name = delta.function?.name ?? '';
  const json = argumentsText(delta.function?.arguments);
  call.id ||= delta.id ?? '';
  call.name = name.startsWith(call.name) ? name : call.name + name;
  if (json) call.fragments.push(json);
  for (const field of SIGNATURE_FIELDS) {
    if (delta[field]) call.signatures = { ...call.signatures, [field]: delta[field] };
  }
}

/** Completes the calls, and gives each an id of its own. */
export function completeCalls(calls: PartialCall[]): (Pick<PartialCall, 'signatures'> & { call: ToolCall })[] {
  return calls.map(({ id, name, fragments, signatures }, place) => {
    const isOwn = id && calls.findIndex((each) => each.id === id) === place;
    return { call: { id: isOwn ? id : newCallId(), name, arguments: joinArguments(fragments) }, signatures };
  });
}
