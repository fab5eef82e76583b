import { type Finding, SEVERITIES } from '../../atoms/shared/findings.js';
import type { GroundedFinding } from './ground-findings.js';
import { termsOf } from './terms.js';

/** What one model reported, in the order of its `data.findings`. */
export interface ModelFindings {
  model: string;
  findings: readonly GroundedFinding[];
}

/** Makes one finding of all reports of a defect. Sorted by how many models agree, then by severity. */
export function mergeFindings(reviews: readonly ModelFindings[]): Finding[] {
  const groups: { merged: Finding; terms: Set<string> }[] = [];
  for (const { model, findings } of reviews) {
    for (const [finding, report] of findings.entries()) {
      const terms = termsOf(`${report.title} ${report.detail}`);
      const group = groups.find(({ merged, terms: others }) => {
        if (merged.grounded !== report.grounded || merged.reportedBy.some((by) => by.model === model)) return false;
        const shared = [...terms].filter((term) => others.has(term)).length;
        return merged.file === report.file && shared / (terms.size + others.size - shared) >= 0.1;
      });
      if (group) group.merged.reportedBy.push({ model, finding });
      else groups.push({ merged: { ...report, reportedBy: [{ model, finding }] }, terms });
    }
  }
  return groups
    .map(({ merged }) => merged)
    .sort(
      (a, b) =>
        Number(b.grounded) - Number(a.grounded) ||
        b.reportedBy.length - a.reportedBy.length ||
        SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity),
    );
}
