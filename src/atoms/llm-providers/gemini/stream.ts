import type { GenerateContentResponse, Part } from '@google/genai/web';
import type { FinishReason } from '../../shared/data-types.js';
import { newCallId, usageEvents } from '../common/conversation.js';
import type { ProviderEvent } from '../types.js';

const BLOCKED_REASONS = /SAFETY|RECITATION|BLOCKLIST|PROHIBITED_CONTENT|SPII|LANGUAGE/;

/**
 * Converts a chunk's token counts to an event. Google omits counts of 0, and counts thinking separately from the
 * answer.
 */
export function usageOf({ usageMetadata: usage }: GenerateContentResponse): ProviderEvent[] {
  const { candidatesTokenCount: answer, thoughtsTokenCount: thoughts } = usage ?? {};
  return usageEvents({
    inputTokens: usage?.promptTokenCount,
    outputTokens: answer === undefined && thoughts === undefined ? undefined : (answer ?? 0) + (thoughts ?? 0),
    reasoningTokens: thoughts,
    cachedInputTokens: usage?.cachedContentTokenCount,
  });
}

/** Converts one content part to a provider event. */
function eventOf({ text, thought, functionCall: call }: Part): ProviderEvent {
  if (!call) return text ? { type: thought ? 'reasoning' : 'text', text } : { type: 'activity' };
  return {
    type: 'tool-call',
    call: { id: call.id ?? newCallId(), name: call.name ?? '', arguments: JSON.stringify(call.args ?? {}) },
  };
}

/** Stores a part for the next request. Consecutive text parts are joined, but a signed part must stay unchanged. */
function addReplayPart(parts: Part[], part: Part): void {
  /** Whether a part is text without a thought signature. */
  const isPlain = (each: Part) => each.text !== undefined && !each.thoughtSignature;
  const last = parts.at(-1);
  if (!isPlain(part)) parts.push(part);
  else if (last && isPlain(last) && last.thought === part.thought) last.text = `${last.text}${part.text}`;
  else if (part.text) parts.push({ ...part });
}

/** Returns the finish event if this chunk ends the answer. */
export function finishOf(
  { candidates, promptFeedback }: GenerateContentResponse,
  called: boolean,
): Extract<ProviderEvent, { type: 'finish' }> | undefined {
  const { finishReason, finishMessage, safetyRatings = promptFeedback?.safetyRatings } = candidates?.[0] ?? {};
  const raw: string | undefined = promptFeedback?.blockReason ?? finishReason;
  if (!raw) return undefined;
  let reason: FinishReason = promptFeedback?.blockReason || BLOCKED_REASONS.test(raw) ? 'blocked' : 'other';
  if (raw === 'STOP') reason = called ? 'tool_calls' : 'stop';
  if (raw === 'MAX_TOKENS') reason = 'length';
  const categories = safetyRatings?.filter((rating) => rating.blocked).map((rating) => rating.category);
  const detail = promptFeedback?.blockReasonMessage ?? finishMessage ?? categories?.join(', ');
  return { type: 'finish', reason, raw, ...(detail && { detail }) };
}

/**
 * Converts a Gemini stream to provider events. With `emitReplay`, it also emits the parts that the next request must
 * send back.
 */
export async function* readGemini(
  chunks: AsyncIterable<GenerateContentResponse>,
  emitReplay: boolean,
): AsyncIterable<ProviderEvent> {
  const parts: Part[] = [];
  let called = false;
  let finish: ProviderEvent | undefined;
  try {
    for await (const chunk of chunks) {
      for (const part of chunk.candidates?.[0]?.content?.parts ?? []) {
        called ||= Boolean(part.functionCall);
        if (emitReplay) addReplayPart(parts, part);
        yield eventOf(part);
      }
      yield* usageOf(chunk);
      finish = finishOf(chunk, called) ?? finish;
    }
  } catch (error) {
    // The answer is complete once the finish reason has arrived, so a later error is ignored.
    if (!finish) throw error;
  }
  if (!finish) return;
  if (emitReplay) yield { type: 'replay', data: parts };
  yield finish;
}
