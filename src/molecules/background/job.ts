import type { Context } from '../../engine/context.js';
import type { Run, RunHooks } from '../../engine/runs/run.js';
import { type RunRequest, startRun } from '../../engine/start-run.js';
import type { ceoAndBoard, runBoard } from '../board/ceo-and-board.js';
import type { PromptSource } from '../prompt.js';
import type { SaveOptions } from '../prompt-from-file-to-file.js';
import type { ReviewRequest } from '../review/review.js';

/** A use case and its arguments. Another process can start it from its `plainJob`. */
export type Job =
  | { type: 'prompt'; request: RunRequest }
  | ({ type: 'saveAnswers'; options: SaveOptions } & PromptSource)
  | ({ type: 'runBoard'; options: Parameters<typeof runBoard>[2] } & PromptSource)
  | { type: 'ceoAndBoard'; request: Parameters<typeof ceoAndBoard>[1] }
  | { type: 'review'; request: ReviewRequest };

/** Returns a job whose request has these hooks in place of its own. */
export function withHooks(job: Job, hooks: RunHooks & Pick<RunRequest, 'checkSlots'>): Job {
  return { ...job, request: { ...job.request, ...hooks } } as Job;
}

/** Returns a job without the functions of its request, which can't be sent to another process. */
export function plainJob(job: Job): Job {
  const fields = Object.entries(job.request).filter(
    ([name, value]) => name !== 'signal' && typeof value !== 'function',
  );
  return { ...job, request: Object.fromEntries(fields) } as Job;
}

/** Gives a follow-up the steps that `plainJob` took from it. */
async function withFollowUpSteps(context: Context, job: Job): Promise<Job> {
  if (job.type === 'ceoAndBoard' || job.type === 'review' || !job.request.continueRun || job.request.answer) return job;
  const { followUpSteps } = await import('../review/follow-up.js');
  return { ...job, request: { ...job.request, ...followUpSteps(context) } };
}

/** Starts a job's run in this process. */
export async function startHere(context: Context, given: Job): Promise<Run> {
  const job = await withFollowUpSteps(context, given);
  switch (job.type) {
    case 'prompt':
      return startRun(context, job.request);
    case 'saveAnswers':
      return (await import('../prompt-from-file-to-file.js')).saveAnswers(context, job, job.options);
    case 'runBoard':
      return (await import('../board/ceo-and-board.js')).runBoard(context, job, job.options);
    case 'ceoAndBoard':
      return (await import('../board/ceo-and-board.js')).ceoAndBoard(context, job.request);
    case 'review':
      return (await import('../review/review.js')).review(context, job.request);
  }
}
