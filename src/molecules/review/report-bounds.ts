import type { JsonSchema } from '../../atoms/shared/data-types.js';
import { FINDING_FIELDS, objectSchema } from './read-report.js';
import type { Section } from './sections.js';

const MAX_LENGTHS: Record<string, number> = { title: 160, detail: 800, file: 300, quote: 300 };
const MIN_FINDINGS = 3;
const MAX_FINDINGS = 25;

/** Returns how many findings a bounded report may have: one for each line under review, within limits. */
export function maxFindingsFor(sections: Section[]): number {
  const counts = sections.map(({ file, rows }) =>
    file.status === 'unchanged'
      ? rows.length
      : file.hunks.flatMap(({ lines }) => lines.filter(({ kind }) => kind !== 'context')).length,
  );
  const lines = counts.reduce((sum, count) => sum + count, 0);
  return Math.min(MAX_FINDINGS, Math.max(MIN_FINDINGS, lines));
}

/**
 * Returns the report's schema with a limit on every text and on the list. A small model can repeat itself until its
 * window is full, and a self-hosted server enforces these limits as it generates, so the report always ends.
 */
export function boundedReportSchema(maxItems: number): JsonSchema {
  const fields = Object.entries(FINDING_FIELDS).map(([name, field]) => {
    const maxLength = MAX_LENGTHS[name];
    return [name, maxLength ? { ...field, maxLength } : field];
  });
  return objectSchema({ findings: { type: 'array', maxItems, items: objectSchema(Object.fromEntries(fields)) } });
}
