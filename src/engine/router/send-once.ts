import type { Provider } from '../../atoms/llm-providers/types.js';
import type { Question } from '../../atoms/shared/data-types.js';
import { type Failure, JustPromptError, toFailure } from '../../atoms/shared/errors.js';
import type { LiveBody, StoredBody } from '../../atoms/shared/events.js';
import { startIdleTimer } from '../../atoms/shared/idle-timer.js';
import { abortable, abortError, onAbort } from '../../atoms/shared/waiting.js';
import type { Context } from '../context.js';
import { recordSpend } from './record-spend.js';
import { type Reply, ReplyCollector } from './reply.js';
import { reserveCost, unpricedNote } from './reserve-cost.js';
import { nameOf, type Target } from './resolve-model.js';

/** Keep-alives hold a request open for this many times `--timeout`. */
const KEEP_ALIVE_TIMEOUTS = 10;

/** Why a request is made. */
export type Purpose = Extract<StoredBody, { type: 'model-called' }>['purpose'];

/** What one slot's requests need: the context, the abort signal, and where to send events. */
export interface SlotChannel {
  context: Context;
  signal: AbortSignal;
  emit(body: StoredBody): void;
  stream(piece: LiveBody): void;
}

/** Reads one reply until it ends, is aborted, or exceeds the idle timeout. */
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
  const timeOutAfter = (seconds: number, what: string) =>
    startIdleTimer(seconds * 1000, () => {
      const message = `${nameOf(target)} ${what} for ${seconds} s. Try again, or raise --timeout (in the library, timeout).`;
      controller.abort(new JustPromptError('timeout', message));
    });
  const silence = timeOutAfter(timeout, 'was silent');
  const noProgress = timeOutAfter(timeout * KEEP_ALIVE_TIMEOUTS, 'sent only keep-alives');
  const read = async () => {
    for await (const event of client.prompt({ ...question, model, reasoning }, signal)) {
      if (signal.aborted) return;
      silence.reset();
      if (event.type !== 'activity') noProgress.reset();
      // An HTTP response can carry notes only in its headers, which go out with the first sound.
      if (event.type === 'media' && event.partial)
        for (const text of collector.notes.splice(0)) channel.emit({ type: 'note', text });
      collector.add(event);
    }
  };
  try {
    await abortable(read(), signal);
  } catch (error) {
    // The answer is complete once the finish event has arrived, so a later connection error is ignored.
    if (!collector.finish) throw error;
  } finally {
    silence.stop();
    noProgress.stop();
    stop();
    collector.end();
  }
}

/** Sends one request, subject to the provider's concurrency limit and the daily budget. */
export function sendOnce(channel: SlotChannel, target: Target, question: Question, purpose: Purpose): Promise<Reply> {
  const { context, signal } = channel;
  const { provider, model } = target;
  return provider.limiter.run(signal, async () => {
    const client = await provider.load();
    // A corrected name or a ranking is not part of the answer, so it is not streamed.
    const quiet = purpose === 'correction' || purpose === 'ranking';
    const collector = new ReplyCollector(
      provider.name,
      model,
      context.redact,
      quiet ? () => {} : channel.stream,
      question,
    );
    const budget = context.budget && provider.isMetered(model) ? context.budget : undefined;
    const hold = budget && (await reserveCost(budget, channel, target, question));
    if (signal.aborted) {
      await hold?.release();
      throw abortError(signal);
    }
    if (hold) hold.reply = collector;
    const startedAt = Date.now();
    let cause: Failure | undefined;
    // Logging is deferred, so that it doesn't delay the request.
    setImmediate(context.log.info, `using ${provider.name} and ${model}`);
    channel.emit({ type: 'model-called', model: nameOf(target), purpose });
    try {
      await collect(channel, client, target, question, collector);
      return collector.reply();
    } catch (error) {
      cause = toFailure(error);
      throw error;
    } finally {
      provider.health.record(model, cause?.kind);
      // Notes about adjusted settings would be misleading if the request failed without any text, so they are dropped.
      for (const text of quiet || (cause && !collector.text) ? [] : collector.notes)
        channel.emit({ type: 'note', text });
      const ended = { target, question, collector, ms: Date.now() - startedAt, cause, reservationId: hold?.id };
      const spend = await recordSpend(channel, ended);
      if (hold && spend && spend.costUsd === undefined) channel.emit({ type: 'note', text: unpricedNote(hold) });
      if (spend) hold?.settle();
      else await hold?.release();
    }
  });
}
