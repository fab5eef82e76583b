import { groupFindings, locationOf, markOf } from '../../atoms/shared/finding-groups.js';
import type { Finding } from '../../atoms/shared/findings.js';
import type { RunResult } from '../../atoms/shared/result.js';
import { shorten } from '../../atoms/shared/utils.js';
import { runToWire } from '../../engine/runs/wire.js';
import { firstItems, fitOutput } from './fit.js';
import { withShortDetails } from './run-details.js';
import { detailsText } from './run-texts.js';
import type { ResultCap, ToolOutput } from './types.js';

const MAX_LINE = 200;
/** The most characters of one finding's detail, quote or reason in a result that has to be cut. */
const MAX_FIELD = 2000;
/** Errors and notes get this part of what the findings get. */
const NOTES_SHARE = 1 / 8;

const isAgreed = ({ reportedBy }: Finding) => reportedBy.length > 1;
const inLine = (text: string) => shorten(text.replace(/\s+/g, ' ').trim(), MAX_LINE);
const indented = (text: string, prefix: string) => text.split(/\r\n?|\n/).map((line) => prefix + line);

function lineOf(finding: Finding): string {
  const place = locationOf(finding);
  const remarks = [finding.reportedBy.map(({ model }) => model).join(', '), markOf(finding)].filter(Boolean);
  return `- [${finding.severity}] ${place ? `${inLine(place)} ` : ''}${inLine(finding.title)} (${remarks.join('; ')})`;
}

function inFull(finding: Finding): string {
  const { quote, detail } = finding;
  return [lineOf(finding), ...indented(quote ?? '', '  > '), ...indented(detail, '  ')]
    .filter((line) => /[^\s>]/.test(line))
    .join('\n');
}

/** Builds the first text block. `count` is the number of findings before any were cut. */
function findingsText({ incomplete, reviewed, findings, results, responses }: RunResult, count: number): string {
  const { agreed, lone, dismissed } = groupFindings(findings ?? [], ({ reportedBy }) => reportedBy.length);
  const section = (title: string, lines: string[]) => (lines.length > 0 ? ['', title, ...lines] : []);
  const answered = results.filter(({ status }) => status === 'ok').map(({ model }) => model);
  const by = answered.length > 0 ? `, by ${answered.join(', ')}` : '';
  return [
    ...(incomplete ? [incomplete] : []),
    ...responses.filter((_, index) => results[index]?.status !== 'ok'),
    ...(findings ? [`Review of ${reviewed}${by}: ${count || 'no'} finding${count === 1 ? '' : 's'}.`] : []),
    ...section('Reported by several models:', agreed.map(inFull)),
    // With one reviewer nothing can be agreed, so its findings are all that there is to read.
    ...section('Reported by one model:', lone.map(results.length === 1 ? inFull : lineOf)),
    ...section('Refuted, or not found in the change:', dismissed.map(lineOf)),
  ].join('\n');
}

/** Shortens a finding for a result that doesn't fit whole. A lone one keeps only what its line shows. */
function briefly(finding: Finding, inDetail: boolean): Finding {
  const { title, detail, file, quote, reason } = finding;
  const line = { ...finding, title: inLine(title), file: file && shorten(file, MAX_FIELD) };
  if (!inDetail) return { ...line, detail: '', quote: null, reason: undefined };
  const cut = (text: string) => shorten(text, MAX_FIELD);
  return { ...line, detail: cut(detail), quote: quote && cut(quote), reason: reason && cut(reason) };
}

/** Converts a review's result to a tool's output that fits the cap. The findings that sort first are kept longest. */
export function reviewOutput(cap: ResultCap, whole: RunResult): ToolOutput {
  const { runId, findings: all = [] } = whole;
  const isError = whole.results.every(({ status }) => status === 'error');
  const rest = `call get_run with run_id ${runId} and details true`;
  const outputOf = (result: RunResult, note?: string | false): ToolOutput => {
    const shown = { ...result, notes: note ? [note, ...result.notes] : result.notes };
    // A reviewer's text only repeats its findings, and get_run has it.
    const { responses: _, ...structured } = runToWire(shown);
    return { texts: [findingsText(shown, all.length), detailsText(shown)], structured, isError };
  };
  const results = whole.results.map(({ partialText, ...slot }, index) => {
    const kept = slot.error && partialText ? [`For the text that it did write, call get_run with index ${index}.`] : [];
    return { ...slot, notes: [...slot.notes, ...kept] };
  });
  const hasLines = results.length > 1 && !all.every(isAgreed);
  const fullest = outputOf({ ...whole, results }, hasLines && `For every finding in full, ${rest}.`);
  if (cap.fits(fullest)) return fullest;

  const brief = all.map((finding) => briefly(finding, isAgreed(finding) || results.length === 1));
  const withoutData = { ...whole, results: results.map((slot) => ({ ...slot, data: undefined })) };
  return fitOutput(cap, (share) => {
    const findings = firstItems(brief, share);
    const result = cap.answersOnly
      ? withoutData
      : withShortDetails(withoutData, Math.max(share * NOTES_SHARE, MAX_LINE));
    const cut = findings.length < all.length ? `Only the first ${findings.length} of ${all.length}` : 'The';
    const note = `${cut} findings are shown, shortened to fit. For all of them in full, ${rest}.`;
    return outputOf({ ...result, findings: whole.findings && findings }, all.length > 0 && note);
  });
}
