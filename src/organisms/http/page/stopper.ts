import { messageOf } from '../../../atoms/shared/errors.js';
import type { Context } from '../../../engine/context.js';
import { readRun } from '../../../engine/runs/read-run.js';
import { getRun } from '../../../molecules/get-run.js';
import { HttpError } from '../errors.js';

const TOPIC = 'cancel-run';
/** Seconds for which another replica may take to end a run. */
const PATIENCE = 10;

/** Cancels runs. Behind a load balancer the request may reach another replica than the run's, which passes it on. */
export class Stopper {
  private listening?: Promise<unknown>;

  /** Heeds the other replicas from now on, where the store has any. A failure costs a warning, and is tried again. */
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
    if ((own || store.broadcast) && (await getRun(context, { runId, wait: PATIENCE })).over) return;
    throw new HttpError(409, 'Another process is making this run: stop it where it was begun.', { code: 'elsewhere' });
  }
}
