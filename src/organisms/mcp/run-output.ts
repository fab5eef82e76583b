import { JustPromptError } from '../../atoms/shared/errors.js';
import type { RunResult, SlotResult } from '../../atoms/shared/result.js';
import { head, shorten } from '../../atoms/shared/utils.js';
import type { Context } from '../../engine/context.js';
import { isUnsaved, runToWire } from '../../engine/runs/wire.js';
import { runTexts, slotLines } from './run-texts.js';
import { shareCap } from './share-cap.js';
import type { ToolOutput } from './types.js';

const SHORTER_THAN_A_POINTER = 100;

/** The length of all of a result's text. */
function sizeOf(texts: string[]): number {
  return texts.reduce((sum, text) => sum + text.length, 0);
}

/** The model's own text that a result shows of a slot. A saved answer isn't shown, but for a CEO's. */
function shownText(result: RunResult, slot: SlotResult): string {
  if (slot.status !== 'ok') return slot.partialText ?? '';
  return !result.filePaths || slot.role || isUnsaved(result, slot) ? (slot.text ?? '') : '';
}

/** The result with some slots' text cut to a preview that says where the rest is. */
function withPreviews(result: RunResult, shares: number[], files: Map<number, string | undefined>): RunResult {
  const results = result.results.map((slot, index): SlotResult => {
    const whole = shownText(result, slot);
    if (!files.has(index)) return slot;
    const preview = head(whole, shares[index] ?? 0);
    const file = files.get(index);
    const where = `${file ? `read ${file}, or ` : ''}call get_run with run_id ${result.runId}, index ${index}, offset ${preview.length}`;
    const text = `${preview}\n[Preview of ${whole.length} characters. For the rest, ${where}.]`;
    if (slot.status !== 'ok') return { ...slot, partialText: text };
    // In a run that saves files, `file` means the one that the user asked for.
    return { ...slot, text, data: undefined, file: result.filePaths ? slot.file : file };
  });
  return {
    ...result,
    results,
    responses: results.map(({ text }, index) => text ?? result.responses[index] ?? ''),
    decision: results.find(({ role }) => role === 'ceo')?.text,
  };
}

/** The result within `--max-result-chars`: short answers whole, and long ones as equal previews. */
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
  // Each preview's pointer takes room too, which may push another answer over its share.
  for (;;) {
    const bare = withPreviews(result, [], files);
    const uncut = sizeOf(texts.filter((_, index) => !files.has(index)));
    const offsetDigits = files.size * String(cap).length;
    const shares = shareCap(lengths, cap - (sizeOf(runTexts(bare)) - uncut) - offsetDigits);
    // A pointer that is longer than its answer would save nothing.
    const cut = [...lengths.keys()].filter((index) => {
      const length = lengths[index] ?? 0;
      return !files.has(index) && length > (shares[index] ?? 0) && length > SHORTER_THAN_A_POINTER;
    });
    if (cut.length === 0) return withPreviews(result, shares, files);
    const { copyAnswer } = await import('../../engine/runs/answer-copies.js');
    for (const index of cut) {
      const { file, text } = result.results[index] ?? {};
      files.set(index, file ?? (text && (await copyAnswer(context, result.runId, index, text))));
    }
  }
}

/** A run as a tool's result. */
export async function runOutput(context: Context, whole: RunResult): Promise<ToolOutput> {
  const isError = whole.results.every(({ status }) => status === 'error');
  const texts = runTexts(whole);
  if (sizeOf(texts) <= context.settings.maxResultChars) return { texts, structured: runToWire(whole), isError };
  const result = await withinCap(context, whole);
  return { texts: runTexts(result), structured: runToWire(result), isError };
}

/** One slot's text from an offset, as much as fits. */
export function pageOutput({ settings }: Context, result: RunResult, index: number, asked: number): ToolOutput {
  const slot = result.results[index] as SlotResult;
  const whole = slot.text ?? slot.partialText ?? '';
  if (asked > whole.length) {
    throw new JustPromptError('invalid_input', `The text has ${whole.length} characters: give an offset up to that.`);
  }
  // A page never starts with half a character, which is not valid Unicode.
  const offset = head(whole, asked).length;
  const status = slot.status === 'ok' ? [] : [result.responses[index] ?? ''];
  const paged = { ...result, filePaths: undefined, decision: undefined, agreement: undefined };
  /** The second block, for a page that ends at an offset. */
  const further = (next?: number) =>
    [
      ...(whole && status.length > 0 ? [...status, 'The text above is partial.'] : []),
      ...slotLines(paged, { ...slot, partialText: undefined }, index).map((line) => shorten(line, 500)),
      ...(next === undefined ? [] : [`More remains: call get_run with index ${index} and offset ${next}.`]),
      `run_id: ${result.runId}`,
    ].join('\n');
  // Two units at least, so that even the smallest cap gets past a character that takes two.
  const piece = head(whole.slice(offset), Math.max(2, settings.maxResultChars - further(whole.length).length));
  const next = offset + piece.length < whole.length ? offset + piece.length : undefined;
  const shown = { ...slot, data: piece === whole ? slot.data : undefined, partialText: slot.partialText && piece };
  const structured = runToWire({ ...paged, responses: [status[0] ?? piece], results: [shown] });
  return {
    texts: [whole ? piece : (status[0] ?? ''), further(next)],
    structured: next === undefined ? structured : { ...structured, next_offset: next },
    isError: slot.status === 'error' && !whole,
  };
}
