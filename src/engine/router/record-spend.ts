import type { Question } from '../../atoms/shared/data-types.js';
import type { Failure } from '../../atoms/shared/errors.js';
import type { StoredBody } from '../../atoms/shared/events.js';
import type { Spend } from '../../atoms/store/types.js';
import type { Context } from '../context.js';
import type { ReplyCollector } from './reply.js';
import { costOfRequest, mayBeCharged } from './request-cost.js';
import { nameOf, type Target } from './resolve-model.js';

const ESTIMATE_NOTE = 'The cost is an estimate, because a request ended without a full count of its tokens.';

/** A request that has ended, with all that came back. */
interface EndedRequest {
  target: Target;
  question: Question;
  collector: ReplyCollector;
  ms: number;
  cause?: Failure;
  reservationId?: string;
}

/** Records the usage and cost of a request that has ended. Returns its spend, if it was charged. */
export async function recordSpend(
  channel: { context: Context; emit(body: StoredBody): void },
  { target, question, collector, ms, cause, reservationId }: EndedRequest,
): Promise<Spend | undefined> {
  const { pricer, runs, owner } = channel.context;
  const { usage, finish } = collector;
  const model = nameOf(target);
  const ended = { target, question, collector, cause };
  const charged = mayBeCharged(ended);
  const { costUsd, estimated } = charged ? await costOfRequest(pricer, ended) : {};
  if (estimated) channel.emit({ type: 'note', text: ESTIMATE_NOTE });
  const { inputTokens, outputTokens } = usage ?? {};
  const spend: Spend = { time: Date.now(), model, owner, inputTokens, outputTokens, costUsd };
  if (charged) runs.spent(reservationId ? { ...spend, reservationId } : spend);
  const unpriced = (charged && costUsd === undefined) || undefined;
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
