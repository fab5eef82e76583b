import { valuesAt } from '../../atoms/llm-providers/common/adjustments.js';
import { ProviderError } from '../../atoms/llm-providers/common/classify.js';
import { filesOf } from '../../atoms/llm-providers/common/conversation.js';
import { type Fallback, withoutSetting } from '../../atoms/llm-providers/common/refusals.js';
import { local } from '../../atoms/llm-providers/local/declaration.js';
import type { Question } from '../../atoms/shared/data-types.js';
import { type ErrorKind, JustPromptError, toFailure } from '../../atoms/shared/errors.js';
import { backoffMs } from '../../atoms/shared/retry-settings.js';
import { sleep } from '../../atoms/shared/waiting.js';
import { recallFallbacks, rememberFallbacks } from './refusal-memory.js';
import { EmptyAnswerError, type Reply } from './reply.js';
import { nameOf, type Target } from './resolve-model.js';
import { sendAdapted } from './send-adapted.js';
import type { Purpose, SlotChannel } from './send-once.js';

/** Errors that are worth retrying. */
const RETRYABLE_KINDS: ErrorKind[] = ['rate_limit', 'server', 'network', 'cut_stream'];
/** If a provider asks us to wait longer than this, we report the error instead of waiting. */
const MAX_RETRY_AFTER_MS = 300_000;
/** Stops a server that names a new limit each time from being asked for ever. */
const MAX_FALLBACKS = 12;

/** The model that a slot is using, and the fallbacks that it has needed so far. */
export interface ModelSession {
  target: Target;
  refused: Set<Fallback>;
}

/** Tells the retry loop why the request is made, and when it must stop retrying. */
export interface SendOptions {
  purpose: Purpose;
  /** Whether any text of this request has been streamed. After that, the request must not be retried. */
  hasText(): boolean;
  /** Whether another model can take over, which is faster than retrying this one. */
  hasFallback(): Promise<boolean>;
}

/** Returns the most likely change that may get a refused request accepted, among those not tried yet. */
function nextFallback(
  error: JustPromptError,
  tried: Fallback[],
  inUse: Fallback[],
  ownFields?: object,
): Fallback | undefined {
  if (tried.length >= MAX_FALLBACKS) return undefined;
  // A local or custom provider names the setting that it refuses.
  const named = error.refused ? [withoutSetting(error.refused)] : [];
  const isNew = ({ note, without, adjustments }: Fallback) =>
    !tried.some((each) => each.note === note || (each.adjustments?.api && adjustments?.api)) &&
    !inUse.some((each) => without && each.without === without) &&
    // A field that the user set is sent whatever we omit, so its refusal is reported.
    valuesAt(ownFields, adjustments?.omit ?? []).length === 0;
  return (error instanceof ProviderError ? error.fallbacks : named).find(isNew);
}

function isRetryable(error: JustPromptError): boolean {
  if (error instanceof EmptyAnswerError) return true;
  return RETRYABLE_KINDS.includes(error.kind) && !(error instanceof ProviderError && error.permanent);
}

/** Leaves only this provider's own `providerOptions` in a question. */
function withOwnOptions(channel: SlotChannel, { provider }: Target, given: Question): Question {
  if (!given.providerOptions) return given;
  const { providerOptions, ...question } = given;
  const { name, declaration } = provider;
  if (!Object.hasOwn(providerOptions, name)) return question;
  if (declaration === local || declaration.agent)
    channel.emit({ type: 'note', text: `${name} has no request to put providerOptions in, so they were left out.` });
  return { ...question, providerOptions: { [name]: providerOptions[name] } };
}

/** Sends a request, and retries until it succeeds or may not be retried. This is the only layer that retries. */
export async function sendWithRetries(
  channel: SlotChannel,
  session: ModelSession,
  given: Question,
  options: SendOptions,
): Promise<Reply> {
  const { settings, log } = channel.context;
  const { target } = session;
  const model = nameOf(target);
  let question = withOwnOptions(channel, target, given);
  if (filesOf(question).some(({ url }) => url))
    question = await (await import('./linked-files.js')).withLinkedFiles(channel, target, question);
  const tell = ({ note }: Fallback) => channel.emit({ type: 'note', text: `${model} refused ${note}.` });
  const recalled = recallFallbacks(target, question);
  // Every answer says what became of the user's own settings. Other changes are told when they are first made.
  for (const fallback of recalled)
    if (fallback.scope === 'settings' && options.purpose !== 'correction') tell(fallback);
  const known = [...new Set([...session.refused, ...recalled])];
  const tried: Fallback[] = [];
  for (let retries = 0; ; ) {
    const inUse = [...known, ...tried];
    try {
      const reply = await sendAdapted(channel, target, question, inUse, options.purpose);
      // Only an answer proves that the fallbacks were right.
      const lasting = tried.map((each) => each.later ?? each).filter(({ scope }) => scope !== 'request');
      if (lasting.length > 0) rememberFallbacks(target, question, lasting);
      // A setting that was left out stays out for the slot's repairs and tool steps.
      for (const fallback of [...recalled, ...lasting, ...tried.filter(({ without }) => without)])
        session.refused.add(fallback);
      return reply;
    } catch (error) {
      if (!(error instanceof JustPromptError) || options.hasText() || channel.signal.aborted) throw error;
      const { retryAfterMs = 0 } = error;
      const cause = toFailure(error);
      const fallback = nextFallback(error, tried, inUse, question.providerOptions?.[target.provider.name]);
      if (fallback) {
        tried.push(fallback);
        channel.emit({ type: 'model-retried', model, waitMs: 0, cause });
        tell(fallback);
        continue;
      }
      if (!isRetryable(error) || retries >= settings.retries || (await options.hasFallback())) throw error;
      if (retryAfterMs > Math.min(MAX_RETRY_AFTER_MS, settings.timeout * 1000)) {
        const message = `${error.message} It asks for a pause of ${Math.ceil(retryAfterMs / 1000)} s.`;
        throw new JustPromptError(error.kind, message, { retryAfterMs });
      }
      const waitMs = backoffMs(retries++, retryAfterMs);
      log.info(`${model} failed (${error.kind}); trying again in ${waitMs} ms`);
      channel.emit({ type: 'model-retried', model, waitMs, cause });
      await sleep(waitMs, channel.signal);
    }
  }
}
