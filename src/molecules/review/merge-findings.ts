import { type Finding, SEVERITIES, type Severity } from '../../atoms/shared/findings.js';
import { cluster } from './cluster.js';
import type { GroundedFinding } from './ground-findings.js';
import { MIN_SIMILARITY, type Report, similarities, termsOfFinding } from './similarity.js';

/** What one model reported, in the order of its `data.findings`. */
export interface ModelFindings {
  model: string;
  findings: readonly GroundedFinding[];
}

/** A report with more distinct terms than this is longer, but no clearer. */
const MAX_USEFUL_TERMS = 60;

/**
 * Makes one finding of all reports of a defect. Grounded findings come first, by how many models agree, then by
 * severity, then by place. The order of the reviews doesn't matter.
 */
export function mergeFindings(reviews: readonly ModelFindings[]): Finding[] {
  const reports = distinctReports(reviews);
  return cluster(reports, similarities(reports), MIN_SIMILARITY).flatMap(toFinding).sort(byImportance);
}

/** Leaves out what a model repeats word for word about one place, and keeps the most severe copy. */
function distinctReports(reviews: readonly ModelFindings[]): Report[] {
  const reports = new Map<string, Report>();
  for (const { model, findings } of reviews.toSorted((a, b) => compareText(a.model, b.model))) {
    findings.forEach((finding, index) => {
      const { title, detail, file, line, grounded, severity } = finding;
      const key = JSON.stringify([model, file, line, grounded, title.trim(), detail.trim()]);
      const earlier = reports.get(key);
      if (earlier && rank(earlier.finding.severity) <= rank(severity)) return;
      reports.set(key, { model, index, finding, terms: termsOfFinding(finding) });
    });
  }
  return [...reports.values()];
}

function toFinding(group: Report[]): Finding[] {
  const [shown] = group.sort(byClarity);
  if (!shown) return [];
  // The worst severity counts, so that a merge can never let through what one report alone would have stopped.
  const severity = SEVERITIES.find((level) => group.some(({ finding }) => finding.severity === level));
  const reportedBy = group.map(({ model, index }) => ({ model, finding: index }));
  return [{ ...shown.finding, severity: severity ?? shown.finding.severity, reportedBy }];
}

/** The clearest report says where the defect is, and then says the most about it without running on. */
function byClarity(a: Report, b: Report): number {
  const placed = ({ finding }: Report): number =>
    [finding.file, finding.line, finding.quote].filter((field) => field !== null).length;
  const informative = ({ terms }: Report): number => Math.min(terms.size, MAX_USEFUL_TERMS);
  return (
    placed(b) - placed(a) ||
    informative(b) - informative(a) ||
    a.finding.detail.length - b.finding.detail.length ||
    compareText(a.model, b.model)
  );
}

function byImportance(a: Finding, b: Finding): number {
  return (
    Number(b.grounded) - Number(a.grounded) ||
    b.reportedBy.length - a.reportedBy.length ||
    rank(a.severity) - rank(b.severity) ||
    Number(a.file === null) - Number(b.file === null) ||
    compareText(a.file ?? '', b.file ?? '') ||
    (a.line ?? 0) - (b.line ?? 0)
  );
}

function rank(severity: Severity): number {
  return SEVERITIES.indexOf(severity);
}

/** Unlike `localeCompare`, this gives the same order on every machine. */
function compareText(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}
