import type { Change, ChangedFile } from '../../atoms/shared/change.js';
import type { ReportedFinding } from '../../atoms/shared/findings.js';
import { findFiles } from './find-file.js';
import { findQuote, type Occurrence } from './find-quote.js';

/** A report after it was checked against the change. */
export interface GroundedFinding extends ReportedFinding {
  /** False if the file or the quote does not exist in the change. */
  grounded: boolean;
}

/** Checks each report's file and quote against the change, and mends its path and line. The order is kept. */
export function groundFindings(change: Change, findings: readonly ReportedFinding[]): GroundedFinding[] {
  return findings.map((finding) => ground(change, finding));
}

function ground(change: Change, finding: ReportedFinding): GroundedFinding {
  const named = orNull(finding.file);
  const files = named === null ? [] : findFiles(change, named);
  if (named !== null && files.length === 0) return { ...finding, grounded: false };

  const file = files.length === 1 ? files[0] : undefined;
  const placed = { ...finding, file: file?.path ?? named };
  const quote = orNull(finding.quote);
  if (quote === null) return { ...placed, line: existingLine(file, finding.line), quote: null, grounded: true };

  const inNamedFiles = findQuote(files, quote);
  const occurrences = inNamedFiles.length > 0 ? inNamedFiles : findQuote(change.files, quote);
  if (occurrences.length === 0) return { ...placed, grounded: false };
  return { ...finding, ...nearestPlace(occurrences, finding.line), grounded: true };
}

/** Small models write a blank, an ellipsis or a word where they mean null. */
function orNull(field: string | null): string | null {
  return field === null || /^(?:[\s.…`]*|null|none|n\/a|unknown)$/i.test(field.trim()) ? null : field;
}

function existingLine(file: ChangedFile | undefined, line: number | null): number | null {
  const count = file?.content?.split('\n').length ?? Number.POSITIVE_INFINITY;
  return line !== null && line >= 1 && line <= count ? line : null;
}

/** The occurrence nearest to the line. Between equals, or without a line, one on a changed line wins. */
function nearestPlace(occurrences: Occurrence[], line: number | null): { file: string; line: number } {
  const distance = ({ first, last }: Occurrence): number =>
    line === null ? 0 : Math.max(first - line, line - last, 0);
  const nearest = occurrences.reduce((best, other) => (distance(other) < distance(best) ? other : best));
  const best = occurrences.find((other) => distance(other) === distance(nearest) && isChanged(other)) ?? nearest;
  return { file: best.file.path, line: line !== null && distance(best) === 0 ? line : best.first };
}

function isChanged({ file, first, last }: Occurrence): boolean {
  return file.hunks.some(({ lines }) =>
    lines.some(({ kind, newLine = 0 }) => kind === 'added' && newLine >= first && newLine <= last),
  );
}
