import { systemWithSchema } from '../../atoms/schema/instruction.js';
import type { Question } from '../../atoms/shared/data-types.js';
import { type ErrorKind, JustPromptError, type Refusable, toFailure } from '../../atoms/shared/errors.js';
import { offersTools } from '../../atoms/shared/utils.js';
import { sleep } from '../../atoms/shared/waiting.js';
import type { Reply } from './reply.js';
import { nameOf, type Target } from './resolve-model.js';
import { type Purpose, type SlotChannel, sendOnce } from './send-once.js';

/** Errors that are worth retrying. */
const RETRYABLE_KINDS: ErrorKind[] = ['rate_limit', 'server', 'network', 'cut_stream'];
const INITIAL_BACKOFF_MS = 400;
const MAX_BACKOFF_MS = 30_000;
/** If a provider asks us to wait longer than this, we report the error instead of waiting. */
const MAX_RETRY_AFTER_MS = 300_000;

const REFUSAL_NOTES: Record<Refusable, string> = {
  temperature: 'temperature, so it was left out',
  topP: 'top_p, so it was left out',
  stop: 'stop sequences, so they were left out',
  seed: 'a seed, so it was left out',
  reasoning: 'that reasoning setting, so it was left out',
  schema: 'the schema, so it was asked for in the prompt',
  tools: 'tools, so they were offered in the prompt',
};

/** The model that a slot is using, and the settings that it has rejected so far. */
export interface ModelSession {
  target: Target;
  refused: Set<Refusable>;
}

/** Tells the retry loop why the request is made, and when it must stop retrying. */
export interface SendOptions {
  purpose: Purpose;
  /** Whether any text of this request has been streamed. After that, the request must not be retried. */
  hasText(): boolean;
  /** Whether another model can take over, which is faster than retrying this one. */
  hasFallback(): Promise<boolean>;
}

/** Removes the settings that the model has rejected. A rejected schema moves into the system prompt. */
function withoutRefusedOptions({ target, refused }: ModelSession, question: Question): [Target, Question] {
  const adapted = { ...question };
  if (refused.has('schema') && question.schema) {
    adapted.system = systemWithSchema(question.system, question.schema);
  }
  for (const setting of refused) delete adapted[setting];
  return [refused.has('reasoning') ? { ...target, reasoning: undefined } : target, adapted];
}

/**
 * Sends one request without the rejected settings. If the model rejected tools, they are described in the prompt and
 * the calls are parsed from its text.
 */
async function sendAdapted(
  channel: SlotChannel,
  session: ModelSession,
  question: Question,
  purpose: Purpose,
): Promise<Reply> {
  if (!session.refused.has('tools')) return sendOnce(channel, ...withoutRefusedOptions(session, question), purpose);
  const { CallReader, promptTools } = await import('./prompted-tools.js');
  const adapted = withoutRefusedOptions(session, promptTools(question));
  if (!offersTools(question)) return sendOnce(channel, ...adapted, purpose);
  const names = (question.tools ?? []).map(({ name }) => name);
  const reader = new CallReader(names, (text) => channel.stream({ type: 'text', text }));
  /** Streams everything except the text of tool calls. */
  const stream: SlotChannel['stream'] = (piece) =>
    piece.type === 'text' ? reader.push(piece.text) : channel.stream(piece);
  return reader.finish(await sendOnce({ ...channel, stream }, ...adapted, purpose));
}

/** Sends a request, and retries until it succeeds or may not be retried. This is the only layer that retries. */
export async function sendWithRetries(
  channel: SlotChannel,
  session: ModelSession,
  question: Question,
  options: SendOptions,
): Promise<Reply> {
  const { settings, log } = channel.context;
  const model = nameOf(session.target);
  for (let retries = 0; ; ) {
    try {
      return await sendAdapted(channel, session, question, options.purpose);
    } catch (error) {
      if (!(error instanceof JustPromptError) || options.hasText() || channel.signal.aborted) throw error;
      const { refused, retryAfterMs = 0 } = error;
      const cause = toFailure(error);
      if (refused && !session.refused.has(refused)) {
        session.refused.add(refused);
        channel.emit({ type: 'model-retried', model, waitMs: 0, cause });
        channel.emit({ type: 'note', text: `${model} refused ${REFUSAL_NOTES[refused]}.` });
        continue;
      }
      if (!RETRYABLE_KINDS.includes(error.kind) || retries >= settings.retries || (await options.hasFallback()))
        throw error;
      if (retryAfterMs > Math.min(MAX_RETRY_AFTER_MS, settings.timeout * 1000)) {
        const message = `${error.message} It asks for a pause of ${Math.ceil(retryAfterMs / 1000)} s.`;
        throw new JustPromptError(error.kind, message, { retryAfterMs });
      }
      const backoff = Math.min(INITIAL_BACKOFF_MS * 2 ** retries++, MAX_BACKOFF_MS);
      // The jitter is only ever added, so that a retry never comes sooner than the provider asked.
      const waitMs = Math.ceil(Math.max(retryAfterMs, backoff) + (Math.random() * backoff) / 2) + 1;
      log.info(`${model} failed (${error.kind}); trying again in ${waitMs} ms`);
      channel.emit({ type: 'model-retried', model, waitMs, cause });
      await sleep(waitMs, channel.signal);
    }
  }
}
