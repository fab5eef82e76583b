import type { Pricer } from '../../atoms/cost/prices.js';
import type { Question } from '../../atoms/shared/data-types.js';
import type { ErrorKind, Failure } from '../../atoms/shared/errors.js';
import type { ReplyCollector } from './reply.js';
import type { Target } from './resolve-model.js';

/** After these failures the provider may have worked on the request, even if nothing came back. */
const ABANDONED_KINDS: ErrorKind[] = ['timeout', 'cancelled', 'interrupted', 'cut_stream'];

/** A request that has ended, with all that came back. */
export interface EndedRequest {
  target: Target;
  question: Question;
  collector: ReplyCollector;
  cause?: Failure;
}

/** Whether the provider may charge for a request. One that it refused before any output is free. */
export function mayBeCharged({ collector, cause }: EndedRequest): boolean {
  if (!cause || collector.usage || collector.output || ABANDONED_KINDS.includes(cause.kind)) return true;
  return collector.started && ['server', 'empty', 'limit', 'unsupported'].includes(cause.kind);
}

/** Returns what a request cost: as billed, or else by its reported tokens, or else by an estimate of them. */
export async function costOfRequest(
  pricer: Pricer,
  { target: { provider, model }, question, collector }: EndedRequest,
): Promise<{ costUsd?: number; estimated?: boolean }> {
  const { usage = {}, finish, billedUsd } = collector;
  if (billedUsd !== undefined) return { costUsd: billedUsd };
  const quote = await pricer.quote(provider, model);
  const counted = finish && quote.costOf(usage);
  if (counted !== undefined) return { costUsd: counted };
  // A model is either free or without a price here, or makes images or speech, whose tokens can't be guessed.
  const perMillion = quote.costOf({ inputTokens: 1e6, outputTokens: 1e6 });
  if (!perMillion || question.media) return { costUsd: perMillion === 0 ? 0 : undefined };
  const { estimateTextTokens, estimateTokens } = await import('../../atoms/shared/tokens.js');
  const costUsd = quote.costOf({
    ...usage,
    inputTokens: usage.inputTokens ?? estimateTokens(question),
    // A count that came before the reply broke off may be out of date.
    outputTokens: Math.max(usage.outputTokens ?? 0, estimateTextTokens(collector.output)),
  });
  return { costUsd, estimated: true };
}
