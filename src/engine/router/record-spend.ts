import type { Question } from '../../atoms/shared/data-types.js';
import type { Failure } from '../../atoms/shared/errors.js';
import type { StoredBody } from '../../atoms/shared/events.js';
import type { Context } from '../context.js';
import type { ReplyCollector } from './reply.js';
import { nameOf, type Target } from './resolve-model.js';

/** A request that has ended, with all that came back. */
interface EndedRequest {
  target: Target;
  question: Question;
  collector: ReplyCollector;
  ms: number;
  cause?: Failure;
}

/** Records the usage and cost of a request that has ended. */
export async function recordSpend(
  channel: { context: Context; emit(body: StoredBody): void },
  { target, collector, ms, cause }: EndedRequest,
): Promise<void> {
  const { pricer, runs, owner } = channel.context;
  const { usage, started, finish } = collector;
  const model = nameOf(target);
  // If we abandoned the request, the provider may still have processed it and charged for it.
  const charged = started || ['timeout', 'cancelled', 'interrupted'].includes(cause?.kind ?? '');
  let costUsd = usage && finish ? (await pricer.quote(target.provider, target.model)).costOf(usage) : undefined;
  if (charged && target.provider.isSelfHosted(target.model)) costUsd ??= 0;
  if (charged) {
    const { inputTokens, outputTokens } = usage ?? {};
    runs.spent({ time: Date.now(), model, owner, inputTokens, outputTokens, costUsd });
  }
  const unpriced = (charged && costUsd === undefined) || undefined;
  channel.emit({ type: 'model-returned', model, ms, finish: finish?.reason, usage, costUsd, unpriced, cause });
}
