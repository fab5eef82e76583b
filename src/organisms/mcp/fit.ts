import { isObject } from '../../atoms/schema/subschemas.js';
import { shorten } from '../../atoms/shared/utils.js';
import type { ResultCap, ToolOutput } from './types.js';

/**
 * Builds a tool's output in which no part, such as an answer or a list, is much longer than `share` characters. A part
 * that is cut must say how to get the rest, and a larger share must not give a smaller output.
 */
export type Layout = (share: number) => ToolOutput;

/** With less than this for each part, a more compact layout is tried. */
const MIN_USEFUL_SHARE = 200;

/** Returns the largest share at which a layout fits, or 0 if it fits at none. */
function largestShare(cap: ResultCap, layout: Layout): number {
  let low = 0;
  let high = cap.chars;
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (cap.fits(layout(middle))) low = middle;
    else high = middle - 1;
  }
  return low;
}

/**
 * Returns the fullest output that fits. All parts get the same share, so short ones stay whole and only long ones are
 * cut. The `compact` layout is used if the first leaves almost no room.
 */
export function fitOutput(cap: ResultCap, layout: Layout, compact?: Layout): ToolOutput {
  const whole = layout(Infinity);
  if (cap.fits(whole)) return whole;
  const share = largestShare(cap, layout);
  return compact && share < MIN_USEFUL_SHARE ? fitOutput(cap, compact) : layout(share);
}

/** Returns the first items of a list, as many as have `share` characters of JSON together. */
export function firstItems<T>(items: T[], share: number, sizeOf = (item: T) => JSON.stringify(item).length): T[] {
  if (share === Infinity) return items;
  let size = 0;
  const end = items.findIndex((item) => {
    size += sizeOf(item);
    return size > share;
  });
  return end < 0 ? items : items.slice(0, end);
}

/** Shortens every string and list in a JSON value. */
function clip(value: unknown, share: number): unknown {
  if (typeof value === 'string') return shorten(value, Math.max(share, MIN_USEFUL_SHARE));
  if (Array.isArray(value)) {
    const items = value.map((item) => clip(item, share / 2));
    return firstItems(items, share);
  }
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, clip(each, share)]));
}

/** The last resort for an output of any shape that is still too large: cuts its texts and lists, and says so. */
export function clipToFit(cap: ResultCap, output: ToolOutput): ToolOutput {
  if (cap.answersOnly || cap.fits(output)) return output;
  const { run_id: runId } = output.structured;
  const rest = runId
    ? ` Call get_run with run_id ${runId} and an index for each answer, or details true for all else.`
    : '';
  const note = `This result is too large for the client, and was cut.${rest}`;
  return fitOutput(cap, (share) => {
    const structured = clip(output.structured, share) as { notes?: string[] };
    const [first = '', ...others] = output.texts.map((text) => shorten(text, share));
    return {
      ...output,
      texts: [first, [...others, `Note: ${note}`, ...(runId ? [`run_id: ${runId}`] : [])].join('\n')],
      structured: { ...structured, notes: [note, ...(structured.notes ?? [])] },
    };
  });
}
