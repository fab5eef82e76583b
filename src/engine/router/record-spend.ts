import type { StoredBody } from '../../atoms/shared/events.js';
import type { Spend } from '../../atoms/store/types.js';
import type { Context } from '../context.js';
import { costOfRequest, type EndedRequest, mayBeCharged } from './request-cost.js';
import { nameOf } from './resolve-model.js';

const ESTIMATE_NOTE = 'The cost is an estimate, because a request ended without a full count of its tokens.';

/** Records the usage and cost of a request that has ended. Returns its spend, if it was charged. */
export async function recordSpend(
  channel: { context: Context; emit(body: StoredBody): void },
  { ms, reservationId, ...ended }: EndedRequest & { ms: number; reservationId?: string },
): Promise<Spend | undefined> {
  const { pricer, runs, owner } = channel.context;
  const { target, collector, cause } = ended;
  const { usage, finish } = collector;
  const model = nameOf(target);
  const charged = mayBeCharged(ended);
  const { costUsd, estimated } = charged ? await costOfRequest(pricer, ended) : {};
  if (estimated) channel.emit({ type: 'note', text: ESTIMATE_NOTE });
  const { inputTokens, outputTokens } = usage ?? {};
  // A call under a subscription has no cost of its own. It adds nothing to the day's spend, and no price is missing.
  const spentUsd = target.provider.declaration.agent ? 0 : costUsd;
  const spend: Spend = { time: Date.now(), model, owner, inputTokens, outputTokens, costUsd: spentUsd };
  if (charged) runs.spent(reservationId ? { ...spend, reservationId } : spend);
  const unpriced = (charged && spentUsd === undefined) || undefined;
  channel.emit({
    type: 'model-returned',
    model,
    ms,
    finish: finish?.reason,
    usage,
    costUsd,
    estimated,
    unpriced,
    cause,
  });
  return charged ? spend : undefined;
}
