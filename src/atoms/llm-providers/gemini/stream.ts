import type { Candidate, Citation, GenerateContentResponse, Part } from '@google/genai/web';
import type { FinishReason } from '../../shared/data-types.js';
import { newCallId, usageEvents } from '../common/conversation.js';
import type { Reader, Stage } from '../common/read-reply.js';
import { argumentsText, sourceEvents } from '../common/reply-parts.js';
import type { ProviderEvent } from '../types.js';

const BLOCKED_REASONS = /SAFETY|RECITATION|BLOCKLIST|PROHIBITED_CONTENT|SPII|LANGUAGE|MODEL_ARMOR/;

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

/** Converts one content part to provider events. An image that is part of a thought is a draft, and is left out. */
function eventsOf({ text, thought, functionCall: call, inlineData: file, fileData }: Part): ProviderEvent[] {
  const events = sourceEvents(fileData?.fileUri, fileData?.displayName);
  if (text) events.push({ type: thought ? 'reasoning' : 'text', text });
  if (file?.data && !thought) events.push({ type: 'media', mediaType: file.mimeType ?? 'image/png', data: file.data });
  if (!call) return events;
  const json = argumentsText(call.args) || '{}';
  return [
    ...events,
    { type: 'tool-call', call: { id: call.id || newCallId(), name: call.name ?? '', arguments: json } },
  ];
}

/** Returns the pages that ground an answer or that it quotes. The SDK renames `citationSources`, but we read the wire. */
function sourcesOf({ groundingMetadata, citationMetadata }: Candidate): ProviderEvent[] {
  if (!groundingMetadata && !citationMetadata) return [];
  const quoted: { citations?: Citation[]; citationSources?: Citation[] } = citationMetadata ?? {};
  const grounds = groundingMetadata?.groundingChunks?.map((chunk) => chunk.web ?? chunk.retrievedContext ?? chunk.maps);
  const pages = [...(grounds ?? []), ...(quoted.citationSources ?? quoted.citations ?? [])];
  return pages.flatMap((page) => sourceEvents(page?.uri, page?.title));
}

/** Stores a part for the next request. Consecutive text parts are joined, but a signed part must stay unchanged. */
function addReplayPart(parts: Part[], part: Part): void {
  /** Whether a part is text without a thought signature. */
  const isPlain = (each: Part) => each.text !== undefined && !each.thoughtSignature && !each.functionCall;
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
  if (!raw || raw === 'FINISH_REASON_UNSPECIFIED') return undefined;
  let reason: FinishReason = promptFeedback?.blockReason || BLOCKED_REASONS.test(raw) ? 'blocked' : 'other';
  if (raw === 'STOP') reason = called ? 'tool_calls' : 'stop';
  if (raw === 'MAX_TOKENS') reason = 'length';
  const categories = safetyRatings?.filter((rating) => rating.blocked).map((rating) => rating.category);
  const detail = promptFeedback?.blockReasonMessage ?? finishMessage ?? categories?.join(', ');
  return { type: 'finish', reason, raw, ...(detail && { detail }) };
}

/** Reads a Gemini reply. With `emitReplay`, it also emits the parts that the next request must send back. */
export class GeminiReader implements Reader<GenerateContentResponse> {
  stage: Stage = 'open';
  private readonly parts: Part[] = [];
  private called = false;
  private finish: ProviderEvent[] = [];

  constructor(private readonly emitReplay: boolean) {}

  read(chunk: GenerateContentResponse, out: ProviderEvent[]): void {
    const candidate = chunk.candidates?.[0] ?? {};
    for (const part of candidate.content?.parts ?? []) {
      this.called ||= Boolean(part.functionCall);
      if (this.emitReplay) addReplayPart(this.parts, part);
      out.push(...eventsOf(part));
    }
    out.push(...sourcesOf(candidate), ...usageOf(chunk));
    const finish = finishOf(chunk, this.called);
    if (finish) this.finish = [finish];
    // The protocol has no final event, so a chunk that follows the finish reason is still read.
    if (this.finish.length > 0) this.stage = chunk.usageMetadata ? 'counted' : 'answered';
  }

  end(): ProviderEvent[] {
    return this.emitReplay ? [{ type: 'replay', data: this.parts }, ...this.finish] : this.finish;
  }
}
