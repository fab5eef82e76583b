import { splitSuffix } from '../../atoms/shared/utils.js';
import type { Context } from '../../engine/context.js';
import type { Candidate, SlotPlan } from '../../engine/router/plan-slots.js';
import type { RunHandle } from '../../engine/runs/run.js';
import { type Job, startHere, withHooks } from './job.js';

const SLOW_EFFORTS = ['high', 'xhigh', 'max'];

/** Stops a run before it starts, once its models are known to be slow. */
class SlowModelStop extends Error {}

function isSlow({ provider, name }: Candidate): boolean {
  const { reasoning } = splitSuffix(name);
  if (reasoning && 'effort' in reasoning && SLOW_EFFORTS.includes(reasoning.effort)) return true;
  return provider?.declaration.agent === true;
}

function stopIfSlow(_models: string[], plans: SlotPlan[]): void {
  if (plans.some(({ chain }) => chain.some(isSlow))) throw new SlowModelStop();
}

/** Starts a job in a detached process. If it can't, it starts nothing and returns the reason, as a clause. */
export async function tryToDetach(context: Context, job: Job): Promise<RunHandle | string> {
  if (!context.settings.history) return '--no-history leaves nowhere to keep its result';
  if (!context.canDetach) return "another process can't have the options of the program that calls serve()";
  return (await import('./detach.js')).detach(context, job);
}

/** Tells someone who asked for a background run why it isn't one. */
export function attachedNote(reason: string): string {
  return `The run can't go to the background, so it stays attached and ends if this process does: ${reason.replace(/\.$/, '')}.`;
}

/** Starts a job for a caller who waits for it. A job that is likely to take long is detached, if that is possible. */
export async function detachIfSlow(context: Context, job: Job): Promise<RunHandle> {
  if (context.dryRun || !context.canDetach || !context.settings.history) return startHere(context, job);
  if (job.type === 'prompt' || job.type === 'saveAnswers') {
    // Aliases, chains, default models and threads all decide the models, so the engine's own plans are checked.
    try {
      return await startHere(context, withHooks(job, { checkSlots: stopIfSlow }));
    } catch (error) {
      if (!(error instanceof SlowModelStop)) throw error;
    }
  }
  const detached = await tryToDetach(context, job);
  if (typeof detached !== 'string') return detached;
  context.log.info(attachedNote(detached));
  return startHere(context, job);
}
