/** The severities of a finding, worst first. */
export const SEVERITIES = ['critical', 'high', 'medium', 'low'] as const;

/** How bad a defect is. */
export type Severity = (typeof SEVERITIES)[number];

/** One defect, as one model reported it. */
export interface ReportedFinding {
  /** The defect in one line. */
  title: string;
  /** What goes wrong, and when. */
  detail: string;
  severity: Severity;
  /** The file's path in the repository, or null if the model named none. */
  file: string | null;
  /** The line's number after the change, or null if the model gave none. */
  line: number | null;
  /** The code at fault, or null if the model quoted none. */
  quote: string | null;
}

/**
 * One defect, merged from every report of it. Its words and place are those of the clearest report.
 *
 * @example
 * ```ts
 * const isAgreed = (finding: Finding) => finding.grounded && finding.reportedBy.length > 1;
 * ```
 */
export interface Finding extends ReportedFinding {
  /** False if the file or the quote does not exist in the change. */
  grounded: boolean;
  /**
   * One entry for each model that reported the defect. `finding` is the report's index in that model's `data.findings`.
   * The first entry is the report shown.
   */
  reportedBy: { model: string; finding: number }[];
  /** What another model concluded when it was asked to refute the finding. */
  verdict?: 'confirmed' | 'refuted' | 'unsure';
  /** Why it came to that verdict. */
  reason?: string;
}
