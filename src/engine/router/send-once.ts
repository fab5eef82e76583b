import type { Provider } from '../../atoms/llm-providers/types.js';
import type { Question } from '../../atoms/shared/data-types.js';
import { type Failure, JustPromptError, toFailure } from '../../atoms/shared/errors.js';
import type { LiveBody, StoredBody } from '../../atoms/shared/events.js';
import { abortable, abortError, MAX_TIMER_MS, onAbort } from '../../atoms/shared/waiting.js';
import { checkBudget } from '../budget.js';
import type { Context } from '../context.js';
import { type Reply, ReplyCollector } from './reply.js';
import { nameOf, type Target } from './resolve-model.js';

/** Why a request is made. */
export type Purpose = Extract<StoredBody, { type: 'model-called' }>['purpose'];

/** Where one slot's requests report to. */
export interface SlotChannel {
  context: Context;
  signal: AbortSignal;
  emit(body: StoredBody): void;
  stream(piece: LiveBody): void;
}

/** Reads one reply to its end, to an abort, or to a silence that is too long. */
async function collect(
  channel: SlotChannel,
  client: Provider,
  target: Target,
  question: Question,
  collector: ReplyCollector,
): Promise<void> {
  const { model, reasoning = question.reasoning } = target;
  const { timeout } = channel.context.settings;
  const controller = new AbortController();
  const { signal } = controller;
  const stop = onAbort(channel.signal, () => controller.abort(abortError(channel.signal)));
  /** Gives up on a silent model. */
  const onIdleTimeout = () => {
    const message = `${nameOf(target)} was silent for ${timeout} s. Try again, or raise --timeout.`;
    controller.abort(new JustPromptError('timeout', message));
  };
  const idleTimer = setTimeout(onIdleTimeout, Math.min(timeout * 1000, MAX_TIMER_MS));
  /** Feeds the collector. */
  const read = async () => {
    for await (const event of client.prompt({ ...question, model, reasoning }, signal)) {
      if (signal.aborted) return;
      idleTimer.refresh();
      collector.add(event);
    }
  };
  try {
    await abortable(read(), signal);
  } catch (error) {
    // An answer that the provider has finished is whole, whatever befalls the connection afterwards.
    if (!collector.finish) throw error;
  } finally {
    clearTimeout(idleTimer);
    stop();
    collector.end();
  }
}

/** Records what a request that is over has cost. */
async function recordSpend(
  channel: SlotChannel,
  target: Target,
  collector: ReplyCollector,
  ms: number,
  cause?: Failure,
) {
  const { pricer, runs, owner } = channel.context;
  const { usage, started, finish } = collector;
  const model = nameOf(target);
  // A request that we dropped may have been at work unseen, and is charged for all the same.
  const charged = started || ['timeout', 'cancelled', 'interrupted'].includes(cause?.kind ?? '');
  let costUsd = usage && finish ? await pricer.costOf(target.provider.name, target.model, usage) : undefined;
  if (charged && target.provider.declaration.selfHosted) costUsd ??= 0;
  if (charged) {
    const { inputTokens, outputTokens } = usage ?? {};
    runs.spent({ time: Date.now(), model, owner, inputTokens, outputTokens, costUsd });
  }
  const unpriced = (charged && costUsd === undefined) || undefined;
  channel.emit({ type: 'model-returned', model, ms, finish: finish?.reason, usage, costUsd, unpriced, cause });
}

/** Makes one request, within the provider's concurrency and the day's budget. */
export function sendOnce(channel: SlotChannel, target: Target, question: Question, purpose: Purpose): Promise<Reply> {
  const { context, signal } = channel;
  const { provider, model } = target;
  return provider.limiter.run(signal, async () => {
    if (!provider.declaration.selfHosted) await checkBudget(context);
    const client = await provider.load();
    if (signal.aborted) throw abortError(signal);
    // The weak model's words are no part of the answer.
    const quiet = purpose === 'correction';
    const collector = new ReplyCollector(provider.name, model, context.redact, quiet ? () => {} : channel.stream);
    const startedAt = Date.now();
    let cause: Failure | undefined;
    // Written while the model works, so that the request doesn't wait for it.
    setImmediate(context.log.info, `using ${provider.name} and ${model}`);
    channel.emit({ type: 'model-called', model: nameOf(target), purpose });
    try {
      await collect(channel, client, target, question, collector);
      return collector.reply();
    } catch (error) {
      cause = toFailure(error);
      throw error;
    } finally {
      provider.recordOutcome(cause?.kind);
      // What was changed to suit a model that then wrote nothing would only mislead.
      for (const text of quiet || (cause && !collector.text) ? [] : collector.notes)
        channel.emit({ type: 'note', text });
      await recordSpend(channel, target, collector, Date.now() - startedAt, cause);
    }
  });
}
