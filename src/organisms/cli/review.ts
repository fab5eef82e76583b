import { setImmediate as nextTurn } from 'node:timers/promises';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { stands } from '../../atoms/shared/finding-groups.js';
import { SEVERITIES, type Severity } from '../../atoms/shared/findings.js';
import type { RunResult } from '../../atoms/shared/result.js';
import { shorten } from '../../atoms/shared/utils.js';
import { runToWire } from '../../engine/runs/wire.js';
import { review } from '../../molecules/review/review.js';
import { modelsOf } from './asking.js';
import { checkNoBackgroundWith, sentToBackground } from './background.js';
import { listFlag, textFlag } from './flag-values.js';
import { readPatch } from './patch-input.js';
import { prepareSarifFile, writeSarifFile } from './sarif-file.js';
import { type Session, withSession } from './session.js';
import type { Invocation } from './types.js';
import { pluralize } from './view/format.js';
import { LiveLines } from './view/live-lines.js';
import { printSummary } from './view/run-view.js';

const FINDINGS_EXIT_STATUS = 3;

function thresholdOf({ flags }: Session): Severity | undefined {
  const typed = textFlag(flags, 'fail-on');
  const severity = SEVERITIES.find((each) => each === typed?.trim().toLowerCase());
  if (typed === undefined || severity) return severity;
  const message = `--fail-on is "${shorten(typed, 40)}": give critical, high, medium or low.`;
  throw new JustPromptError('invalid_input', message);
}

function baseOf({ positionals: [base, ...more] }: Session): string | undefined {
  if (more.length > 0) {
    const message = `review takes one BASE, such as main or main..HEAD, but also got "${shorten(more.join(' '), 60)}". Name each file with -f, and put a glob or a --focus text in quotes.`;
    throw new JustPromptError('invalid_input', message);
  }
  // An empty value usually comes from an unset shell variable, and must not fall back to another change.
  if (base?.trim() === '')
    throw new JustPromptError('invalid_input', 'BASE is empty: name a revision, or leave it out.');
  return base;
}

/** Counts the findings that stand and are at least as bad as the threshold. */
function countFailing({ findings = [] }: RunResult, threshold: Severity): number {
  const worst = SEVERITIES.slice(0, SEVERITIES.indexOf(threshold) + 1);
  return findings.filter((finding) => stands(finding) && worst.includes(finding.severity)).length;
}

async function reviewChange(session: Session): Promise<number> {
  const { context, flags, out, err, signal } = session;
  const [threshold, base, models] = [thresholdOf(session), baseOf(session), modelsOf(flags)];
  checkNoBackgroundWith(session, 'fail-on', 'sarif');
  const sarif = textFlag(flags, 'sarif');
  const sarifPath = sarif === undefined ? undefined : await prepareSarifFile(session, sarif);
  const request = {
    base,
    models,
    patch: await readPatch(session),
    files: listFlag(flags, 'file'),
    focus: textFlag(flags, 'focus'),
    staged: flags.staged === true,
    verify: flags.verify === true,
    explore: flags.explore === true,
    signal,
  };
  if (await sentToBackground(session, { type: 'review', request })) return 0;
  const live = new LiveLines(err);
  const started = await review(context, { ...request, onEvent: (event) => live.onEvent(event) });
  const result = await started.result().finally(() => live.stop());
  const fallbackFile = started.start.change?.files.find(({ status }) => status !== 'deleted')?.path;
  const saved = !sarifPath || (await writeSarifFile(session, sarifPath, result, fallbackFile));
  if (flags.json) out.json(runToWire(result));
  else await (await import('./view/review-view.js')).printFindings(session, result);
  // Node reports a closed pipe on the next turn of the event loop, so wait for that.
  await nextTurn();
  if (!flags.json && !session.isStdoutClosed()) printSummary(session, result);
  const failing = threshold ? countFailing(result, threshold) : 0;
  if (failing === 0) return saved && !signal.aborted && result.findings && !result.incomplete ? 0 : 1;
  err.say(`Failed by --fail-on ${threshold}: ${pluralize(failing, 'finding')}.`, 'red');
  return FINDINGS_EXIT_STATUS;
}

/** Runs `just-prompt review`. Its status is a verdict, so it holds even if the output's reader has left. */
export async function run(invocation: Invocation): Promise<number> {
  let verdict = 0;
  const status = await withSession(async (session) => {
    verdict = await reviewChange(session);
    return verdict;
  })(invocation);
  return status || verdict;
}
