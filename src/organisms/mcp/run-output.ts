import { JustPromptError } from '../../atoms/shared/errors.js';
import type { RunResult, SlotResult } from '../../atoms/shared/result.js';
import { head, shorten } from '../../atoms/shared/utils.js';
import type { Context } from '../../engine/context.js';
import { isUnsaved, runToWire } from '../../engine/runs/wire.js';
import { runTexts, slotLines } from './run-texts.js';
import { shareCap } from './share-cap.js';
import type { ToolOutput } from './types.js';

const MIN_CHARS_TO_PREVIEW = 100;

function sizeOf(texts: string[]): number {
  return texts.reduce((sum, text) => sum + text.length, 0);
}

/** Returns the model's text that the result displays for a slot. Saved answers are not displayed, except the CEO's. */
function shownText(result: RunResult, slot: SlotResult): string {
  if (slot.status !== 'ok') return slot.partialText ?? '';
  return !result.filePaths || slot.role || isUnsaved(result, slot) ? (slot.text ?? '') : '';
}

/** Replaces the text of the slots in `files` with a preview that says where to find the rest. */
function withPreviews(result: RunResult, shares: number[], files: Map<number, string | undefined>): RunResult {
  const results = result.results.map((slot, index): SlotResult => {
    const whole = shownText(result, slot);
    if (!files.has(index)) return slot;
    const preview = head(whole, shares[index] ?? 0);
    const file = files.get(index);
    const where = `${file ? `read ${file}, or ` : ''}call get_run with run_id ${result.runId}, index ${index}, offset ${preview.length}`;
    const text = `${preview}\n[Preview of ${whole.length} characters. For the rest, ${where}.]`;
    if (slot.status !== 'ok') return { ...slot, partialText: text };
    // In a run that saves files, `file` must remain the file that the user asked for.
    return { ...slot, text, data: undefined, file: result.filePaths ? slot.file : file };
  });
  return {
    ...result,
    results,
    responses: results.map(({ text }, index) => text ?? result.responses[index] ?? ''),
    decision: results.find(({ role }) => role === 'ceo')?.text,
  };
}

/**
 * Fits the result into `--max-result-chars`. Short answers stay whole, and long ones become previews of equal length.
 */
async function withinCap(context: Context, whole: RunResult): Promise<RunResult> {
  const cap = context.settings.maxResultChars;
  let result = whole;
  if (whole.agreement && JSON.stringify(whole.agreement).length > cap / 4) {
    const notes = [...whole.notes, 'The agreement is too long for this result, and was left out.'];
    result = { ...whole, agreement: undefined, notes };
  }
  const texts = result.results.map((slot) => shownText(result, slot));
  const lengths = texts.map(({ length }) => length);
  const files = new Map<number, string | undefined>();
  // The notice after each preview also takes space, which may push another answer over its share, so this repeats.
  for (;;) {
    const bare = withPreviews(result, [], files);
    const uncut = sizeOf(texts.filter((_, index) => !files.has(index)));
    const offsetDigits = files.size * String(cap).length;
    const shares = shareCap(lengths, cap - (sizeOf(runTexts(bare)) - uncut) - offsetDigits);
    // An answer that is shorter than the preview notice is kept whole, because cutting it would save nothing.
    const cut = [...lengths.keys()].filter((index) => {
      const length = lengths[index] ?? 0;
      return !files.has(index) && length > (shares[index] ?? 0) && length > MIN_CHARS_TO_PREVIEW;
    });
    if (cut.length === 0) return withPreviews(result, shares, files);
    const { copyAnswer } = await import('../../engine/runs/answer-copies.js');
    for (const index of cut) {
      const { file, text } = result.results[index] ?? {};
      files.set(index, file ?? (text && (await copyAnswer(context, result.runId, index, text))));
    }
  }
}

/** Converts a run's result to a tool's output, within `--max-result-chars`. */
export async function runOutput(context: Context, whole: RunResult): Promise<ToolOutput> {
  const isError = whole.results.every(({ status }) => status === 'error');
  const texts = runTexts(whole);
  if (sizeOf(texts) <= context.settings.maxResultChars) return { texts, structured: runToWire(whole), isError };
  const result = await withinCap(context, whole);
  return { texts: runTexts(result), structured: runToWire(result), isError };
}

/** Returns one page of a slot's text, starting at the given offset. */
export function pageOutput({ settings }: Context, result: RunResult, index: number, asked: number): ToolOutput {
  const slot = result.results[index] as SlotResult;
  const whole = slot.text ?? slot.partialText ?? '';
  if (asked > whole.length) {
    throw new JustPromptError('invalid_input', `The text has ${whole.length} characters: give an offset up to that.`);
  }
  // A page must not start in the middle of a surrogate pair, which would be invalid Unicode.
  const offset = head(whole, asked).length;
  const status = slot.status === 'ok' ? [] : [result.responses[index] ?? ''];
  const paged = { ...result, filePaths: undefined, decision: undefined, agreement: undefined };
  /** Builds the second text block. `next` is the offset of the next page, if there is one. */
  const detailsText = (next?: number) =>
    [
      ...(whole && status.length > 0 ? [...status, 'The text above is partial.'] : []),
      ...slotLines(paged, { ...slot, partialText: undefined }, index).map((line) => shorten(line, 500)),
      ...(next === undefined ? [] : [`More remains: call get_run with index ${index} and offset ${next}.`]),
      `run_id: ${result.runId}`,
    ].join('\n');
  // A page has at least two code units, so that even the smallest cap advances past a surrogate pair.
  const piece = head(whole.slice(offset), Math.max(2, settings.maxResultChars - detailsText(whole.length).length));
  const next = offset + piece.length < whole.length ? offset + piece.length : undefined;
  const shown = { ...slot, data: piece === whole ? slot.data : undefined, partialText: slot.partialText && piece };
  const structured = runToWire({ ...paged, responses: [status[0] ?? piece], results: [shown] });
  return {
    texts: [whole ? piece : (status[0] ?? ''), detailsText(next)],
    structured: next === undefined ? structured : { ...structured, next_offset: next },
    isError: slot.status === 'error' && !whole,
  };
}
