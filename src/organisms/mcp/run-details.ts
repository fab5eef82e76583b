import type { Failure } from '../../atoms/shared/errors.js';
import type { RunResult, SlotResult } from '../../atoms/shared/result.js';
import { shorten } from '../../atoms/shared/utils.js';
import { firstItems } from './fit.js';

/** Shortens the parts of a run other than its answers: errors, notes and lists. A note says where they are whole. */
export function withShortDetails(result: RunResult, share: number): RunResult {
  if (share === Infinity) return result;
  let wasCut = false;
  const text = (whole: string) => {
    wasCut ||= whole.length > share;
    return shorten(whole, share);
  };
  const list = <T>(whole: T[]) => {
    // The first item is always kept, so callers shorten an item that may be long.
    const kept = whole.slice(0, Math.max(1, firstItems(whole, share).length));
    wasCut ||= kept.length < whole.length;
    return kept;
  };
  const failure = (error: Failure) => ({ ...error, message: text(error.message) });
  const results = result.results.map((slot): SlotResult => {
    const sources = slot.sources && firstItems(slot.sources, share);
    const leftOut = (slot.sources?.length ?? 0) - (sources?.length ?? 0);
    wasCut ||= leftOut > 0;
    return {
      ...slot,
      error: slot.error && failure(slot.error),
      failedBefore:
        slot.failedBefore && list(slot.failedBefore.map((each) => ({ ...each, error: failure(each.error) }))),
      notes: [...list(slot.notes.map(text)), ...(leftOut > 0 ? [`Sources left out: ${leftOut}.`] : [])],
      sources: sources?.length ? sources : undefined,
    };
  });
  const responses = result.responses.map((response, index) => {
    const whole = result.results[index]?.error?.message;
    return whole ? response.replace(whole, () => shorten(whole, share)) : response;
  });
  const notes = list(result.notes.map(text));
  const leftOut = result.leftOut && list(result.leftOut);
  const masked = result.masked && list(result.masked);
  const note = `Long errors, notes or lists were cut. For all of them, call get_run with run_id ${result.runId} and details true.`;
  return { ...result, results, responses, leftOut, masked, notes: wasCut ? [...notes, note] : notes };
}

/** The size of each vote list that has been measured. A run is fitted many times, and its values can be megabytes. */
const sizes = new WeakMap<object, number>();

function sizeOf([name, votes]: [string, object]): number {
  if (!sizes.has(votes)) sizes.set(votes, JSON.stringify(votes).length);
  return name.length + (sizes.get(votes) ?? 0);
}

/** Keeps the shortest fields of the agreement, such as a verdict, as far as they fit in the share together. */
export function withShortAgreement(result: RunResult, share: number): RunResult {
  if (!result.agreement || share === Infinity) return result;
  const fields = Object.entries(result.agreement);
  const shortestFirst = fields.toSorted((one, other) => sizeOf(one) - sizeOf(other));
  const kept = new Set(firstItems(shortestFirst, share, sizeOf));
  if (kept.size === fields.length) return result;
  const agreement = kept.size > 0 ? Object.fromEntries(fields.filter((field) => kept.has(field))) : undefined;
  const note = `The agreement is too long for this result, and ${agreement ? 'its longest fields were' : 'was'} left out. For all of it, call get_run with run_id ${result.runId} and details true.`;
  return { ...result, agreement, notes: [...result.notes, note] };
}
