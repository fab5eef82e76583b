import { extname } from 'node:path';
import wrapAnsi from 'wrap-ansi';
import { groupFindings, locationOf, markOf } from '../../../atoms/shared/finding-groups.js';
import type { Finding, Severity } from '../../../atoms/shared/findings.js';
import { plainText } from '../../../atoms/shared/plain-text.js';
import type { RunResult } from '../../../atoms/shared/result.js';
import { oneLine, pluralize } from './format.js';
import type { Output } from './output.js';
import { heading } from './run-view.js';
import { MAX_PROSE_COLUMNS, type Screen, type Style } from './screen.js';

const SEVERITY_STYLES: Record<Severity, Style | undefined> = {
  critical: 'red',
  high: 'red',
  medium: 'yellow',
  low: undefined,
};
const INDENT = '  ';
const MAX_TERMINAL_QUOTE_LINES = 8;

const reportersOf = ({ reportedBy }: Finding) => oneLine(reportedBy.map(({ model }) => model).join(', '));

/** Wraps formatted text at a terminal. A long word is never split, so that a path can be copied. */
function wrap(out: Screen, text: string, indent: number): string[] {
  const columns = Math.min(out.width, MAX_PROSE_COLUMNS) - indent;
  return (out.isTerminal ? wrapAnsi(text, columns) : text).split('\n');
}

/** Indents every line of a model's text, so that none of them can pass for the start of another finding. */
function paragraph(out: Screen, text: string, style?: Style): string[] {
  const lines = wrap(out, plainText(text).trim(), INDENT.length);
  return text.trim() ? lines.map((line) => line && INDENT + out.paint(style, line)) : [];
}

/** Like `paragraph`, but a terminal gets the text's Markdown rendered. */
function details(out: Screen, text: string): string[] {
  const markdown = out.renderer?.begin(Math.min(out.width, MAX_PROSE_COLUMNS) - INDENT.length);
  if (!markdown) return paragraph(out, text);
  const lines = (markdown.push(text.trim()) + markdown.end()).split('\n').slice(0, -1);
  return lines.map((line) => line && INDENT + line);
}

/** Returns a finding's first line: its place, its severity, what the checks say, and its title. */
function headline(out: Screen, finding: Finding, after = ''): string[] {
  const mark = markOf(finding);
  const parts = [
    out.paint('bold', oneLine(locationOf(finding) ?? '(no file)')),
    out.paint(SEVERITY_STYLES[finding.severity], finding.severity),
    ...(mark ? [`[${mark}]`] : []),
    oneLine(finding.title) + after,
  ];
  return wrap(out, parts.join('  '), INDENT.length).map((line, index) => (index > 0 ? INDENT + line : line));
}

function quoteLines(out: Screen, { quote, file }: Finding): string[] {
  if (!quote?.trim()) return [];
  const lines = plainText(quote).trimEnd().split('\n');
  const shown =
    out.renderer?.highlight(lines.slice(0, MAX_TERMINAL_QUOTE_LINES), extname(file ?? '').slice(1)) ?? lines;
  const more = lines.length - shown.length;
  if (more > 0) shown.push(out.paint('dim', `[${pluralize(more, 'more line')}]`));
  return shown.map((line) => `${INDENT}${out.paint('dim', '│')} ${line}`);
}

function inFull(out: Screen, finding: Finding): string[] {
  const { length } = finding.reportedBy;
  return [
    ...headline(out, finding),
    ...paragraph(out, `${length > 1 ? `${length} agree` : 'Reported by'}: ${reportersOf(finding)}`, 'dim'),
    ...quoteLines(out, finding),
    ...details(out, finding.detail),
    ...details(out, finding.reason ? `Check (${finding.verdict}): ${finding.reason}` : ''),
    '',
  ];
}

function inBrief(out: Screen, finding: Finding): string[] {
  return headline(out, finding, ` ${out.paint('dim', `(${reportersOf(finding)})`)}`);
}

/** Prints a review's merged findings. A terminal gets the less certain ones in a line each, and a pipe gets all in full. */
export async function printFindings({ out, err, context }: Output, result: RunResult): Promise<void> {
  const { findings = [], incomplete, reviewed } = result;
  const reviewers = result.results.filter(({ data }) => data !== undefined).length;
  if (incomplete) out.say(oneLine(incomplete), result.findings ? 'yellow' : 'red');
  if (!result.findings) return;
  if (findings.length > 0) await out.loadRenderer();
  const scope = reviewed ? `: ${oneLine(reviewed)}` : '';
  const total = findings.length === 0 ? 'No findings' : pluralize(findings.length, 'finding');
  const clean = findings.length === 0 && !incomplete;
  out.say(`${total} from ${pluralize(reviewers, 'reviewer')}${scope}`, clean ? 'green' : undefined);
  const { agreed, lone, dismissed } = groupFindings(findings, ({ reportedBy }) => reportedBy.length);
  const sections = [
    { name: 'Agreed', findings: agreed, brief: false },
    // With one reviewer nothing can be agreed, so its findings are the whole review.
    { name: reviewers > 1 ? 'From one reviewer' : 'Findings', findings: lone, brief: out.isTerminal && reviewers > 1 },
    { name: 'Refuted, or not in the change', findings: dismissed, brief: out.isTerminal },
  ].filter((section) => section.findings.length > 0);
  const lines = sections.flatMap(({ name, findings, brief }) => {
    const title = `${name} (${findings.length})`;
    const body = findings.flatMap((finding) => (brief ? inBrief : inFull)(out, finding));
    return [out.isTerminal ? heading(out, title) : `== ${title} ==`, ...body, ...(brief ? [''] : [])];
  });
  out.lines(['', ...lines].slice(0, -1));
  if (context.settings.history && sections.some(({ brief }) => brief)) {
    err.lines(['']);
    err.say(`Every finding in full: just-prompt history show ${result.runId} | more`, 'dim');
  }
}
