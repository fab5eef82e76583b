import { findJson } from '../../atoms/schema/find-json.js';
import { isObject } from '../../atoms/schema/subschemas.js';
import type { JsonSchema } from '../../atoms/shared/data-types.js';
import { type ReportedFinding, SEVERITIES, type Severity } from '../../atoms/shared/findings.js';

/** What a reviewer returns. */
export interface Report {
  findings: ReportedFinding[];
}

/** The schema of each field of a finding. */
export const FINDING_FIELDS = {
  title: { type: 'string' },
  detail: { type: 'string' },
  severity: { type: 'string', enum: [...SEVERITIES] },
  file: { type: ['string', 'null'] },
  line: { type: ['integer', 'null'] },
  quote: { type: ['string', 'null'] },
};

/** Returns the schema of an object that has exactly these fields. */
export function objectSchema(properties: JsonSchema): JsonSchema {
  return { type: 'object', properties, required: Object.keys(properties), additionalProperties: false };
}

/** The schema that reviewers are given. */
export const REPORT_SCHEMA = objectSchema({ findings: { type: 'array', items: objectSchema(FINDING_FIELDS) } });

/** Bounds the search for findings in a broken reply. No real report is longer. */
const MAX_SALVAGED_LENGTH = 200_000;

const OTHER_NAMES: Record<Severity, string[]> = {
  critical: ['blocker', 'fatal'],
  high: ['major', 'error', 'severe'],
  medium: ['moderate', 'warning'],
  low: ['minor', 'info', 'nit', 'trivial'],
};

function textIn(value: unknown): string | undefined {
  return typeof value === 'string' && value.trim() ? value : undefined;
}

/** Reads one finding, or says what is wrong with it. */
function readFinding(value: unknown): ReportedFinding | string {
  if (!isObject(value)) return 'must be an object';
  const detail = textIn(value.detail) ?? textIn(value.description);
  const title = textIn(value.title) ?? detail?.trim().split('\n')[0];
  if (!title) return 'needs a "title" and a "detail"';
  const named = String(value.severity).trim().toLowerCase();
  const severity = SEVERITIES.find((each) => each === named || OTHER_NAMES[each].includes(named));
  if (!severity) return `needs a "severity" that is one of ${SEVERITIES.join(', ')}`;
  // A line may come as "12", "L12", "12-14" or [12, 14].
  const line = Number(/^L?(\d{1,9})\b/i.exec(String(value.line).trim())?.[1]) || null;
  const file = textIn(value.file) ?? textIn(value.path) ?? null;
  return { title, detail: detail ?? '', severity, file, line, quote: textIn(value.quote) ?? null };
}

/** Reads a reviewer's text. It takes any near miss of the schema whose meaning is plain, since a repair costs money. */
export function readReport(text: string): { data: Report } | { errors: string[] } {
  const { values, parseError } = findJson(text);
  const lists = values.flatMap((value) => {
    if (isObject(value)) return Array.isArray(value.findings) ? [value.findings] : [];
    // A `[]` in the middle of prose is not a clean bill.
    return Array.isArray(value) && (value.some(isObject) || text.trim() === '[]') ? [value] : [];
  });
  // The longest list counts, because a reviewer may also quote an empty report that the change dictates.
  const [list] = lists.toSorted((one, other) => other.length - one.length);
  if (!list || (list.length === 0 && parseError && /"title"\s*:/.test(text)))
    return { errors: [parseError ? `The reply is not valid JSON: ${parseError}` : 'The reply has no "findings" list'] };
  const read = list.map(readFinding);
  const errors = read.flatMap((each, index) => (typeof each === 'string' ? `$.findings[${index}] ${each}` : []));
  return errors.length > 0 ? { errors: errors.slice(0, 20) } : { data: { findings: read as ReportedFinding[] } };
}

/** Returns the findings that are whole in a reply that was cut short or could not be mended. */
export function salvageFindings(text: string): ReportedFinding[] {
  const objects =
    text.slice(0, MAX_SALVAGED_LENGTH).match(/\{\s*"(?:[^"\\]|\\.)*"(?:[^{}"]|"(?:[^"\\]|\\.)*")*\}/g) ?? [];
  return objects.flatMap((json) => {
    const finding = readFinding(findJson(json).values[0]);
    return typeof finding === 'string' ? [] : finding;
  });
}
