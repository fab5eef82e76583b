import { createHash } from 'node:crypto';
import type { Question } from '../../atoms/shared/data-types.js';
import { estimateTokens } from '../../atoms/shared/tokens.js';

/** Providers cache no prompt that is shorter than this. */
const MIN_CACHED_TOKENS = 1024;

/** Returns all of a question that comes before the last part of its last message. */
function prefixOf({ system, messages }: Question): Question {
  const last = messages.at(-1);
  const parts = last?.role === 'user' ? last.parts.slice(0, -1) : [];
  return {
    system,
    messages: [...messages.slice(0, -1), ...(parts.length > 0 ? [{ role: 'user' as const, parts }] : [])],
  };
}

/** Finds how much of their start all rows of a batch have in common. Caching more than that would only cost more. */
export class SharedStart {
  private rows = 0;
  private first: Question = { messages: [] };
  private readonly systems = new Set<string | undefined>();
  private readonly prefixes = new Set<string>();

  /** Takes note of one row's question. */
  add(question: Question): void {
    const prefix = prefixOf(question);
    if (this.rows++ === 0) this.first = prefix;
    if (this.systems.size < 2) this.systems.add(prefix.system);
    if (this.prefixes.size < 2) this.prefixes.add(createHash('sha256').update(JSON.stringify(prefix)).digest('hex'));
  }

  /** What each row's request should have cached. */
  get cache(): Question['cache'] {
    if (this.rows < 2 || this.systems.size > 1) return undefined;
    if (this.prefixes.size === 1 && this.first.messages.length > 0) return { upTo: 'last-part' };
    return this.first.system ? { upTo: 'system' } : undefined;
  }

  /** Whether the shared start is long enough for a provider to cache it. */
  get isCacheable(): boolean {
    const { cache, first } = this;
    if (!cache) return false;
    return estimateTokens(cache.upTo === 'system' ? { ...first, messages: [] } : first) >= MIN_CACHED_TOKENS;
  }
}
