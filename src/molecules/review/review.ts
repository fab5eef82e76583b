import { readChange } from '../../atoms/git/read-change.js';
import type { Change } from '../../atoms/shared/change.js';
import type { StoredBody } from '../../atoms/shared/events.js';
import type { Finding } from '../../atoms/shared/findings.js';
import { shorten } from '../../atoms/shared/utils.js';
import type { Context } from '../../engine/context.js';
import { Masker } from '../../engine/masking.js';
import type { Call } from '../../engine/run-slot.js';
import type { Run, RunHooks } from '../../engine/runs/run.js';
import { type AnswerSink, startRun } from '../../engine/start-run.js';
import { type Assignment, askReviewer, previewParts } from './ask-reviewer.js';
import { withExploredFiles } from './explored-files.js';
import { groundFindings } from './ground-findings.js';
import { maskChange } from './mask-change.js';
import { type ModelFindings, mergeFindings } from './merge-findings.js';
import { withWholeFiles } from './parts.js';
import { reviewQuestion } from './prompts.js';
import { diffSection, oneLine } from './sections.js';

/** A follow-up repeats the stored question to any model, so whole files are added to it only up to this size. */
const STORED_QUESTION_TOKENS = 16_000;

/**
 * A change, and the models that review it.
 *
 * @example
 * ```ts
 * const request: ReviewRequest = { base: 'main', focus: 'error handling', verify: true };
 * await client.review(request);
 * ```
 */
export interface ReviewRequest extends RunHooks {
  /** A folder of the git repository. The default is the working folder. */
  repo?: string;
  /** A revision or a range. The default is all that is uncommitted, or else the branch. */
  base?: string;
  /** The text of a diff, which is reviewed in place of the repository's change. */
  patch?: string;
  /** Reviews only what is staged. */
  staged?: boolean;
  /** Files, folders and globs. Given alone, they are reviewed whole. */
  files?: string[];
  /** What the reviewers should look at above all. */
  focus?: string;
  /** Model strings. If absent or empty, the default models are used, or else `all`. */
  models?: readonly string[];
  /** Has another reviewer try to refute each finding that only one model reported. */
  verify?: boolean;
  /** Gives the reviewers tools that read, list and search the repository. */
  explore?: boolean;
}

/** Creates the steps of a run that ask the reviewers, merge their findings as they come, and verify them at the end. */
function reviewSteps(context: Context, change: Change, assignment: Assignment, verify = false) {
  const reviews: ModelFindings[] = [];
  let findings: Finding[] = [];
  const answer = (call: Call) => {
    const { slot, plan } = call;
    const toolEvents: StoredBody[] = [];
    const emit = (body: StoredBody) => {
      if (body.type === 'tool-called' || body.type === 'tool-returned') toolEvents.push(body);
      call.emit(body);
    };
    return askReviewer({ ...call, emit }, assignment, (reports) => {
      const known = reviews[slot]?.findings ?? [];
      const added = groundFindings(withExploredFiles(change, toolEvents), reports.slice(known.length));
      reviews[slot] = { model: plan.typed, findings: [...known, ...added] };
      findings = mergeFindings(reviews.filter(Boolean));
      emit({ type: 'findings-merged', findings, reports });
    });
  };
  const sink: AnswerSink = {
    take: async () => {},
    async finish(run) {
      if (!verify) return;
      const { isLone, verifyFindings } = await import('./verify-findings.js');
      if (!findings.some(isLone)) return;
      run.emit({ type: 'findings-merged', findings, verifying: true });
      run.emit({
        type: 'findings-merged',
        findings: await verifyFindings(context, run, assignment.sections, findings),
      });
    },
  };
  return { answer, openSink: async () => sink };
}

/** Loads the tools of `explore`, which most reviews do without. */
async function openToolbox(context: Context, root: string) {
  const { Toolbox } = await import('../llm-function/tools/toolbox.js');
  const { exploreTools } = await import('./explore-tools.js');
  return new Toolbox(exploreTools(context.files, root));
}

/** Has several models review one change, and merges what they find into one list. */
export async function review(context: Context, request: ReviewRequest): Promise<Run> {
  const { repo, base, patch, files, staged, models, verify, explore, signal, onEvent, parentId } = request;
  // The reviewers' windows are in the price list, which can load while git works.
  setImmediate(context.pricer.warm);
  const read = await readChange(context.files, { repo, base, patch, files, staged, signal });
  const masker = new Masker(context);
  const change = context.settings.maskSecrets ? maskChange(masker, read) : read;
  const { root, description, instructions, leftOut } = change;
  const focus = masker.text(request.focus?.trim() ?? '', 'focus');
  const toolbox = explore && root ? await openToolbox(context, root) : undefined;
  const briefing = { description, instructions, focus, explore: toolbox !== undefined };
  const sections = change.files.map(diffSection);
  const assignment = { briefing, sections, toolbox };
  const notes = [...change.notes];
  if (explore && !root)
    notes.push('The reviewers could not explore, because there is no repository: name one as repo.');
  if (context.dryRun && (verify || toolbox))
    notes.push('Verifying and exploring send more, which is not counted here.');
  const attached = sections.map((section) => ({
    path: section.file.path,
    part: { type: 'text' as const, text: context.dryRun ? section.text : '' },
  }));
  return startRun(context, {
    kind: 'review',
    title: shorten(oneLine(context.redact.content(`Review of ${description}${focus && `: ${focus}`}`)), 100),
    question: reviewQuestion({ ...briefing, explore: false }, withWholeFiles(sections, STORED_QUESTION_TOKENS)),
    fallback: 'all',
    attached: { files: attached, leftOut },
    requestsOf: (_question, plan) => previewParts(context, plan, assignment),
    ...reviewSteps(context, change, assignment, verify),
    ...{ change, masker, notes, models, signal, onEvent, parentId },
  });
}
