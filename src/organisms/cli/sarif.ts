import { createHash } from 'node:crypto';
import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { locationOf, markOf, stands } from '../../atoms/shared/finding-groups.js';
import type { Finding, Severity } from '../../atoms/shared/findings.js';
import type { RunResult } from '../../atoms/shared/result.js';

type Level = 'error' | 'warning' | 'note';

const LEVELS: Record<Severity, Level> = { critical: 'error', high: 'error', medium: 'warning', low: 'note' };

/** There is one rule for all severities, because GitHub opens a new alert whenever a result's rule changes. */
const RULE = {
  id: 'review-finding',
  name: 'ReviewFinding',
  shortDescription: { text: 'Code review finding' },
  fullDescription: { text: 'A defect that one or more language models reported when they reviewed this change.' },
  help: { text: 'Check the finding against the code. One that several models report is more often right.' },
};

/** What a SARIF log needs besides the review's result. */
export interface SarifSource {
  /** The version of just-prompt. */
  version: string;
  /** A file of the change, which holds the findings that name no file. GitHub rejects a result without a location. */
  fallbackFile?: string;
}

/** Keeps a text literal. In a SARIF message, braces mark placeholders and `[text](target)` is a link. */
function message(text: string) {
  return { text: text.replace(/[{}]/g, '$&$&').replaceAll('](', '] (') };
}

function artifactLocation(file: string) {
  if (isAbsolute(file)) return { uri: pathToFileURL(file).href };
  return { uri: file.split('/').map(encodeURIComponent).join('/'), uriBaseId: '%SRCROOT%' };
}

function locationsOf({ file, line, quote }: Finding, fallbackFile: string | undefined) {
  const path = file ?? fallbackFile;
  if (!path) return undefined;
  // GitHub needs a line, so a finding about a whole file is put on its first.
  const region =
    file && line && line > 0 ? { startLine: line, snippet: quote ? { text: quote } : undefined } : { startLine: 1 };
  return [{ physicalLocation: { artifactLocation: artifactLocation(path), region } }];
}

/** Hashes the file and the quoted code, which stay the same when lines move or a model words its report differently. */
function hashOf({ file, quote, title }: Finding): string {
  const identity = JSON.stringify([file, (quote?.trim() || title).replace(/\s+/g, '')]);
  return createHash('sha256').update(identity).digest('hex').slice(0, 32);
}

/** Gives each finding its fingerprint. Findings with the same hash are numbered in the order of their lines. */
function fingerprintsOf(findings: Finding[]): Map<Finding, string> {
  const seen = new Map<string, number>();
  const byLine = findings.toSorted((one, other) => (one.line ?? 0) - (other.line ?? 0));
  return new Map(
    byLine.map((finding) => {
      const hash = hashOf(finding);
      seen.set(hash, (seen.get(hash) ?? 0) + 1);
      return [finding, `${hash}:${seen.get(hash)}`];
    }),
  );
}

function resultsOf(findings: Finding[], fallbackFile: string | undefined) {
  const fingerprints = fingerprintsOf(findings);
  return findings.map((finding) => {
    const { title, detail, severity, file, verdict, reason } = finding;
    const models = finding.reportedBy.map(({ model }) => model);
    const paragraphs = [
      title,
      detail,
      file ? '' : 'This finding names no file, and is about the change as a whole.',
      `Severity: ${severity}. Reported by ${models.join(', ')}.`,
      reason ? `Check (${verdict}): ${reason}` : '',
    ];
    return {
      ruleId: RULE.id,
      ruleIndex: 0,
      level: LEVELS[severity],
      message: message(paragraphs.filter(Boolean).join('\n\n')),
      locations: locationsOf(finding, fallbackFile),
      partialFingerprints: { 'quotedCodeHash/v1': fingerprints.get(finding) },
      properties: { severity, reportedBy: models, verdict },
    };
  });
}

function invocationOf({ results, notes, findings, incomplete }: RunResult) {
  const missing = results.filter(({ status }) => status !== 'ok');
  const executionSuccessful = findings !== undefined;
  const level = executionSuccessful ? 'warning' : 'error';
  const notify = (level: Level, text: string) => ({ level, message: message(text) });
  const dismissed = (findings ?? []).filter((finding) => !stands(finding));
  return {
    executionSuccessful,
    toolExecutionNotifications: [
      ...(incomplete ? [notify(level, incomplete)] : []),
      ...missing.map(({ model, error }) => notify(level, `${model}: ${error?.message ?? 'No answer yet.'}`)),
      ...notes.map((note) => notify('note', note)),
      // GitHub ignores SARIF's suppressions, so as results these would become alerts.
      ...dismissed.map((finding) =>
        notify('note', `Left out (${markOf(finding)}): ${locationOf(finding) ?? 'no file'}: ${finding.title}`),
      ),
    ],
    properties: {
      complete: executionSuccessful && !incomplete,
      reviewers: results.length,
      reviewersAnswered: results.length - missing.length,
    },
  };
}

/** Converts a review to a SARIF 2.1.0 log. Only the findings that stand become results. */
export function toSarif(result: RunResult, { version, fallbackFile }: SarifSource) {
  return {
    $schema: 'https://json.schemastore.org/sarif-2.1.0.json',
    version: '2.1.0',
    runs: [
      {
        tool: { driver: { name: 'just-prompt', semanticVersion: version, rules: [RULE] } },
        invocations: [invocationOf(result)],
        results: resultsOf((result.findings ?? []).filter(stands), fallbackFile),
        properties: { runId: result.runId },
      },
    ],
  };
}
