import { messageOf } from '../../../atoms/shared/errors.js';
import type { Context } from '../../../engine/context.js';
import { readRun } from '../../../engine/runs/read-run.js';
import { getRun } from '../../../molecules/get-run.js';
import { HttpError } from '../errors.js';

const TOPIC = 'cancel-run';
/** How long to wait for a run to end after cancelling it, possibly on another replica. */
const CANCEL_TIMEOUT_SECONDS = 10;

/**
 * Cancels runs. Behind a load balancer the request may reach a replica that doesn't own the run, so it is broadcast to
 * the others.
 */
export class RunCanceller {
  private listening?: Promise<unknown>;

  /**
   * Starts listening for cancellations from other replicas, if the store supports it. A failure is logged, and the next
   * call retries.
   */
  async listen({ runs, log }: Context): Promise<void> {
    this.listening ??= runs.store
      .listen?.(
        () => {},
        (topic, runId) => topic === TOPIC && runs.live.get(String(runId))?.cancel(),
      )
      .catch((error) => {
        this.listening = undefined;
        log.warning(`Other replicas can't stop this one's runs. ${messageOf(error)}`);
      });
    await this.listening;
  }

  /** Cancels a run of the context's owner, and resolves when it is over. */
  async stop(context: Context, typedId: string): Promise<void> {
    const { live, store } = context.runs;
    const { start, over } = await readRun(context, typedId);
    const { runId } = start;
    if (over) return;
    const own = live.get(runId);
    if (own) own.cancel();
    else await store.broadcast?.(TOPIC, runId);
    if ((own || store.broadcast) && (await getRun(context, { runId, wait: CANCEL_TIMEOUT_SECONDS })).over) return;
    throw new HttpError(409, 'Another process is making this run: stop it where it was begun.', { code: 'elsewhere' });
  }
}
