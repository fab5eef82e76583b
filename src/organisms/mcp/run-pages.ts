import { JustPromptError } from '../../atoms/shared/errors.js';
import type { RunResult, SlotResult } from '../../atoms/shared/result.js';
import { head, shorten } from '../../atoms/shared/utils.js';
import { runToWire } from '../../engine/runs/wire.js';
import { fitOutput } from './fit.js';
import { withShortDetails } from './run-details.js';
import { slotLines } from './run-texts.js';
import type { ResultCap, ToolOutput } from './types.js';

/** The share of errors, notes and sources on a page of an answer. */
const DETAILS_SHARE = 500;

/** Returns the longest page of a text that fits. `render` gets its piece, and the next page's offset if there is one. */
function fitPage(
  cap: ResultCap,
  whole: string,
  asked: number,
  render: (piece: string, next?: number) => ToolOutput,
): ToolOutput {
  if (asked > whole.length) {
    throw new JustPromptError('invalid_input', `The text has ${whole.length} characters: give an offset up to that.`);
  }
  // A page must not start in the middle of a surrogate pair, which would be invalid Unicode.
  const offset = head(whole, asked).length;
  return fitOutput(cap, (share) => {
    // A page has at least two code units, so that even the smallest cap advances past a surrogate pair.
    const piece = head(whole.slice(offset), Math.max(2, share));
    const next = offset + piece.length;
    if (next === whole.length) return render(piece);
    const output = render(piece, next);
    return { ...output, structured: { ...output.structured, next_offset: next } };
  });
}

/** Returns one page of the text of a run's only slot. `notices` say what else was cut. */
function slotPage(cap: ResultCap, run: RunResult, index: number, offset: number, notices: string[]): ToolOutput {
  const slot = run.results[0] as SlotResult;
  const whole = slot.text ?? slot.partialText ?? '';
  const status = slot.status === 'ok' ? undefined : run.responses[0];
  const lines = [
    ...(whole && status ? [status, 'The text above is partial.'] : []),
    ...slotLines(run, { ...slot, partialText: undefined }, 0).map((line) =>
      cap.answersOnly ? shorten(line, DETAILS_SHARE) : line,
    ),
    ...notices.map((note) => `Note: ${note}`),
  ];
  return fitPage(cap, whole, offset, (piece, next) => {
    const more = next === undefined ? [] : [`More remains: call get_run with index ${index} and offset ${next}.`];
    const shown = { ...slot, data: piece === whole ? slot.data : undefined, partialText: slot.partialText && piece };
    return {
      texts: [whole ? piece : (status ?? ''), [...lines, ...more, `run_id: ${run.runId}`].join('\n')],
      structured: runToWire({ ...run, responses: [status ?? piece], results: [shown] }),
      isError: slot.status === 'error' && !whole,
    };
  });
}

/** Returns one page of a slot's text, starting at the given offset. */
export function answerPage(cap: ResultCap, result: RunResult, index: number, offset: number): ToolOutput {
  const only = {
    ...result,
    results: result.results.slice(index, index + 1),
    responses: result.responses.slice(index, index + 1),
    filePaths: undefined,
    decision: undefined,
    advisors: undefined,
    ranking: undefined,
    agreement: undefined,
    findings: undefined,
  };
  const page = slotPage(cap, only, index, offset, []);
  if (cap.answersOnly || (page.structured.next_offset === undefined && cap.fits(page))) return page;
  // The text needs several pages, so long errors, notes and sources are not repeated whole on each.
  const short = withShortDetails(only, DETAILS_SHARE);
  const notices = short.notes.filter((note) => !result.notes.includes(note));
  return notices.length > 0 ? slotPage(cap, short, index, offset, notices) : page;
}

/** Returns one page of the JSON of everything in a run but the models' texts, or of one slot's part of it. */
export function detailsPage(cap: ResultCap, result: RunResult, index: number | undefined, offset: number): ToolOutput {
  const results = result.results.map((slot) => ({ ...slot, text: undefined, partialText: undefined, data: undefined }));
  const wire = { ...runToWire({ ...result, results }), responses: undefined, decision: undefined };
  const json = JSON.stringify(index === undefined ? wire : wire.results[index]);
  const again = `call get_run with details true${index === undefined ? '' : `, index ${index}`}`;
  return fitPage(cap, json, offset, (piece, next) => {
    const more = next === undefined ? '' : `More remains: ${again} and offset ${next}.\n`;
    return { texts: [piece, `${more}run_id: ${result.runId}`], structured: { run_id: result.runId, details: piece } };
  });
}
