import type { RunResult, SlotResult } from '../../atoms/shared/result.js';
import { head } from '../../atoms/shared/utils.js';
import { copyAnswer, copyPath } from '../../engine/runs/answer-copies.js';
import { isUnsaved, runToWire } from '../../engine/runs/wire.js';
import { fitOutput } from './fit.js';
import { withShortAgreement, withShortDetails } from './run-details.js';
import { runTexts } from './run-texts.js';
import type { ToolCallContext, ToolOutput } from './types.js';

/** Returns the model's text that the result displays for a slot. Saved answers are not displayed, except the CEO's. */
function shownText(result: RunResult, slot: SlotResult): string {
  if (slot.status !== 'ok') return slot.partialText ?? '';
  return !result.filePaths || slot.role || isUnsaved(result, slot) ? (slot.text ?? '') : '';
}

/** How previews say where the rest is. `brief` leaves out the run's id, which the result has anyway. */
interface Notices {
  fileOf(index: number): string | undefined;
  brief?: boolean;
}

/** Replaces each text that is longer than the share with a preview. Also returns the indexes of those slots. */
function withPreviews(result: RunResult, share: number, { fileOf, brief }: Notices) {
  const cut: number[] = [];
  const results = result.results.map((slot, index): SlotResult => {
    const whole = shownText(result, slot);
    if (whole.length <= share) return slot;
    const preview = head(whole, share);
    const file = slot.file ?? (slot.text ? fileOf(index) : undefined);
    const place = `index ${index}, offset ${preview.length}`;
    const where = brief
      ? `call get_run with ${place}`
      : `${file ? `read ${file}, or ` : ''}call get_run with run_id ${result.runId}, ${place}`;
    const notice = `\n[Preview of ${whole.length} characters. For the rest, ${where}.]`;
    // A cut that removes less than the notice adds would save nothing.
    if (Buffer.byteLength(whole.slice(share, share + notice.length + 1)) <= notice.length) return slot;
    cut.push(index);
    if (slot.status !== 'ok') return { ...slot, partialText: preview + notice };
    // In a run that saves files, `file` must remain the file that the user asked for.
    return { ...slot, text: preview + notice, data: undefined, file: result.filePaths ? slot.file : file };
  });
  const responses = results.map(({ text }, index) => text ?? result.responses[index] ?? '');
  return { cut, result: { ...result, results, responses, decision: results.find(({ role }) => role)?.text } };
}

/** Leaves out each slot's figures, which with dozens of slots would take the room of the answers. */
function withoutFigures(result: RunResult): RunResult {
  const results = result.results.map((slot) => ({ ...slot, ms: undefined, usage: undefined, costUsd: undefined }));
  const note = `Each slot's time, usage and cost were left out. For them, call get_run with run_id ${result.runId} and details true.`;
  return { ...result, results, notes: [...result.notes, note] };
}

/** Converts a run's result to a tool's output that fits the cap. An answer that is cut gets a file, where it can. */
export async function runOutput({ context, cap }: ToolCallContext, whole: RunResult): Promise<ToolOutput> {
  const { runId, results } = whole;
  const isError = results.every(({ status }) => status === 'error');
  let toCopy: number[] = [];
  const layout = (share: number, notices: Notices): ToolOutput => {
    const detailed = cap.answersOnly ? whole : withShortDetails(whole, share);
    const { cut, result } = withPreviews(withShortAgreement(detailed, share), share, notices);
    toCopy = cut.filter((index) => results[index]?.text && !results[index].file && notices.fileOf(index));
    const shown = notices.brief ? withoutFigures(result) : result;
    return { texts: runTexts(shown), structured: runToWire(shown), isError };
  };
  const noFile = () => undefined;
  const compact = cap.answersOnly ? undefined : (share: number) => layout(share, { fileOf: noFile, brief: true });
  const fitWith = (fileOf: Notices['fileOf']) => fitOutput(cap, (share) => layout(share, { fileOf }), compact);

  // `fitOutput` builds the output that it returns last, so `toCopy` then lists the files that this output names.
  const output = fitWith((index) => copyPath(context, runId, index));
  const copies = await Promise.all(
    toCopy.map((index) => copyAnswer(context, runId, index, results[index]?.text ?? '')),
  );
  return copies.every(Boolean) ? output : fitWith(noFile);
}
