import { createHash } from 'node:crypto';
import type { Paragraphs } from '../../shared/json-pieces.js';
import type { ModelRequest } from '../types.js';

/** A key only routes requests to one machine, so the start of a prompt is enough to make it. */
const KEYED_CHARACTERS = 4096;

/** Anthropic's marker for the end of what is to be cached. */
export const CACHE_MARK = { cache_control: { type: 'ephemeral' } } as const;

/** Returns a key that is the same for all requests that begin alike, or undefined if no cache is wanted. */
export function cacheKeyOf({ cache, system = '', messages: [first] }: ModelRequest): string | undefined {
  if (!cache || cache.key) return cache?.key;
  const part = cache.upTo !== 'system' && first?.role === 'user' ? first.parts[0] : undefined;
  const opening = part?.type === 'text' ? part.text : (part?.data ?? '');
  const hash = createHash('sha256').update(system).update(opening.slice(0, KEYED_CHARACTERS));
  return hash.digest('hex').slice(0, 32);
}

interface MarkedMessage {
  role: string;
  content?: string | Paragraphs | object[];
}

/** Marks the block that has `skipped` blocks after it. */
function withMark<Marked extends MarkedMessage>(message: Marked, skipped: number): Marked {
  const { content = [] } = message;
  const blocks = Array.isArray(content) ? content : [{ type: 'text', text: content }];
  const marked = blocks.length - 1 - skipped;
  return {
    ...message,
    content: blocks.map((block, index) => (index === marked ? { ...block, ...CACHE_MARK } : block)),
  };
}

/** Adds Anthropic's cache markers to messages in its own form, or in that of Chat Completions. */
export function withCacheMarks<Marked extends MarkedMessage>(messages: Marked[], { cache }: ModelRequest): Marked[] {
  if (!cache) return messages;
  const marks = new Map<number, number>();
  const last = messages.length - 1;
  if (cache.upTo === 'end') {
    const lastAnswer = messages.findLastIndex(({ role }) => role === 'assistant');
    // A hit is only looked for 20 blocks back from a marker, so the end of the previous request is marked too.
    for (const index of [lastAnswer - 1, last]) if (messages[index]?.role !== 'assistant') marks.set(index, 0);
  } else if (cache.upTo === 'system') {
    if (messages[0]?.role === 'system') marks.set(0, 0);
  } else {
    const content = messages[last]?.content;
    if (Array.isArray(content) && content.length > 1) marks.set(last, 1);
    else marks.set(last - 1, 0);
  }
  return messages.map((message, index) => {
    const skipped = marks.get(index);
    return skipped === undefined || !message.content ? message : withMark(message, skipped);
  });
}
