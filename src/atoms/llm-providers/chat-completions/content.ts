import { imageUrlEvents, sourceEvents } from '../common/reply-parts.js';
import type { ProviderEvent } from '../types.js';
import type { ToolCallDelta } from './tool-calls.js';

/** A reasoning block in OpenRouter's format, or a streamed fragment of one. */
export interface ReasoningDetail {
  type?: string;
  index?: number;
  text?: string | null;
  summary?: string | null;
  signature?: string | null;
}

/** One part of content that is given as an array. */
interface ContentPart {
  type?: string;
  text?: string;
  refusal?: string;
  thinking?: Content;
  summary?: Content;
  image_url?: string | { url?: string };
}

type Content = string | (string | ContentPart)[] | null;

/** A cited page. Vendors send its address alone, an object, or an object under `url_citation`. */
export type Citation = string | { url?: string; title?: string; url_citation?: { url?: string; title?: string } };

/** A message or a streamed fragment of one, including the fields that vendors have added. */
export interface Delta {
  content?: Content;
  refusal?: string | null;
  reasoning?: Content;
  reasoning_content?: string | null;
  reasoning_text?: string | null;
  thinking?: Content;
  reasoning_details?: ReasoningDetail[] | null;
  reasoning_opaque?: unknown;
  encrypted_content?: unknown;
  extra_content?: unknown;
  thought_signature?: unknown;
  /** A model that speaks its answer sends the words here, and no `content`. */
  audio?: { transcript?: string } | null;
  tool_calls?: ToolCallDelta[] | null;
  function_call?: ToolCallDelta['function'];
  annotations?: Citation[] | null;
  images?: ContentPart[] | null;
}

function plainText(content?: Content): string {
  if (!Array.isArray(content)) return typeof content === 'string' ? content : '';
  return content.map((part) => (typeof part === 'string' ? part : (part.text ?? ''))).join('');
}

function partsOf({ content }: Delta): ContentPart[] {
  if (!content) return [];
  return [content].flat().map((part) => (typeof part === 'object' ? part : { text: String(part) }));
}

function isThought(part: ContentPart): boolean {
  return /^(thinking|reasoning)/.test(part.type ?? '');
}

/** Returns the answer's text in a message. */
export function textOf(delta: Delta): string {
  if (!delta.content) return delta.audio?.transcript ?? '';
  return typeof delta.content === 'string'
    ? delta.content
    : plainText(partsOf(delta).filter((part) => !isThought(part)));
}

/** Returns the reasoning in a message. Some servers send it under two names, so only the first one counts. */
export function reasoningOf(delta: Delta): string {
  const named = delta.reasoning_content || delta.reasoning || delta.reasoning_text || delta.thinking;
  const details = delta.reasoning_details?.map((detail) => detail.text ?? detail.summary ?? '');
  const text = plainText(named) || plainText(details);
  if (text || typeof delta.content === 'string') return text;
  return plainText(
    partsOf(delta).map((part) => plainText(part.thinking ?? part.summary ?? (isThought(part) ? part.text : ''))),
  );
}

/** Returns the model's refusal in a message. */
export function refusalOf(delta: Delta): string {
  return (
    delta.refusal || (Array.isArray(delta.content) ? plainText(partsOf(delta).map((part) => part.refusal ?? '')) : '')
  );
}

/** Converts citations to source events. */
export function citationEvents(citations?: Citation[] | null): ProviderEvent[] {
  if (!Array.isArray(citations)) return [];
  return citations.flatMap((citation) => {
    if (typeof citation === 'string') return sourceEvents(citation);
    const page = citation?.url_citation ?? citation;
    return sourceEvents(page?.url, page?.title);
  });
}

/** Returns the events for the images in a message. */
export function inlineImageEvents(delta: Delta): ProviderEvent[] {
  if (!delta.images && !Array.isArray(delta.content)) return [];
  return [...(delta.images ?? []), ...partsOf(delta)].flatMap(({ image_url: image }) =>
    imageUrlEvents(typeof image === 'string' ? image : image?.url),
  );
}
