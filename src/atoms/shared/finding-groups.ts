import type { ReportedFinding } from './findings.js';

/** The fields that say whether a finding stands. The library's and the wire's findings both have them. */
interface Checked {
  grounded: boolean;
  verdict?: string;
}

/** Whether a finding counts: its file and quote exist, and no model has refuted it. */
export function stands({ grounded, verdict }: Checked): boolean {
  return grounded && verdict !== 'refuted';
}

/** Returns `file:line`, or as much of it as is known. */
export function locationOf({ file, line }: Pick<ReportedFinding, 'file' | 'line'>): string | undefined {
  if (!file) return undefined;
  return line ? `${file}:${line}` : file;
}

/** Returns what the checks found out about a finding, such as `refuted`, or undefined if there is nothing to say. */
export function markOf({ grounded, verdict }: Checked): string | undefined {
  return grounded ? verdict : 'not in the change';
}

/** Splits findings into those that several models report, those that one does, and those that don't stand. */
export function groupFindings<T extends Checked>(findings: T[], reporters: (finding: T) => number) {
  const standing = findings.filter(stands);
  return {
    agreed: standing.filter((finding) => reporters(finding) > 1),
    lone: standing.filter((finding) => reporters(finding) <= 1),
    dismissed: findings.filter((finding) => !stands(finding)),
  };
}
