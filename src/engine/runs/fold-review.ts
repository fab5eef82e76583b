import type { Change } from '../../atoms/shared/change.js';
import type { StoredEvent } from '../../atoms/shared/events.js';
import type { RunResult, SlotResult } from '../../atoms/shared/result.js';

/** Says which reviewers are missing, if any are. */
function describeMissing(results: SlotResult[]): string | undefined {
  const missing = results.filter(({ status }) => status !== 'ok');
  if (missing.length === 0) return undefined;
  const names = missing.map(({ model, error, data }) => {
    if (!error) return `${model} is pending`;
    return `${model} ${data ? 'reviewed only part of the change' : 'failed'} (${error.kind})`;
  });
  const failed = results.every(({ error, data }) => error && !data);
  const finished = `${results.length - missing.length} of ${results.length} reviewers finished`;
  return `${failed ? 'The review failed, since no model answered' : `The review is incomplete, since ${finished}`}: ${names.join(', ')}.`;
}

/** Builds the fields that only a review's result has. */
export function foldReview(
  { description, files }: Change,
  events: StoredEvent[],
  results: SlotResult[],
  over: boolean,
): Pick<RunResult, 'findings' | 'reviewed' | 'incomplete'> {
  const { findings = [], verifying } = events.findLast((event) => event.type === 'findings-merged') ?? {};
  const unverified = over ? 'The verification was interrupted.' : 'The lone findings are still being verified.';
  return {
    incomplete: [describeMissing(results), verifying && unverified].filter(Boolean).join(' ') || undefined,
    reviewed: `${description}, ${files.length} file${files.length === 1 ? '' : 's'}`,
    // An empty list says that the change is clean, which only a reviewer that saw all of it can say.
    findings: findings.length > 0 || results.some(({ status }) => status === 'ok') ? findings : undefined,
  };
}
