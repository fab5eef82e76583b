import { JustPromptError } from '../../shared/errors.js';
import { filesOf } from '../common/conversation.js';
import type { ModelRequest } from '../types.js';

const DEFAULT_WINDOW = 4096;
const ANSWER_TOKENS = 2048;
const IMAGE_TOKENS = 1024;
const TURN_TOKENS = 16;

/** The fields that we use from Ollama's `show` response. */
export interface ModelDetails {
  capabilities?: string[];
  /** The Modelfile's parameters, one per line. */
  parameters?: string;
  model_info?: object;
}

/** Collects all the text that a request sends to the model. */
function textsOf({ system = '', messages, tools }: ModelRequest): string[] {
  const turns = messages.flatMap((message) => {
    if (message.role === 'user') return message.parts.map((part) => (part.type === 'text' ? part.text : ''));
    if (message.role === 'tool') return message.results.map((result) => result.content);
    return [message.text, ...(message.toolCalls ?? []).map((call) => call.arguments)];
  });
  return [system, ...turns, tools ? JSON.stringify(tools) : ''];
}

/**
 * Estimates lower and upper bounds for a prompt's tokens, because Ollama has no API to count them. A digit or
 * punctuation mark is often a whole token.
 */
function estimateTokens(request: ModelRequest): { min: number; max: number } {
  let min = 0;
  let max = filesOf(request).length * IMAGE_TOKENS;
  for (const text of textsOf(request)) {
    max += TURN_TOKENS;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      const isLetter = (code | 32) >= 97 && (code | 32) <= 122;
      if (code > 32) min += 1 / 6;
      max += code === 32 ? 0.15 : isLetter ? 0.3 : 1;
    }
  }
  return { min: Math.floor(min), max: Math.ceil(max) };
}

/** Returns a `num_ctx` large enough for the prompt and its answer, or undefined if the server's default is enough. */
export function contextSizeFor(
  request: ModelRequest,
  details: ModelDetails | undefined,
  notes: string[],
): number | undefined {
  const { min, max } = estimateTokens(request);
  const trained = Object.entries(details?.model_info ?? {}).find(([key]) => /^[^.]+\.context_length$/.test(key))?.[1];
  const limit = typeof trained === 'number' ? trained : Infinity;
  if (min > limit) {
    throw new JustPromptError(
      'context_overflow',
      `The prompt has at least ${min} tokens, and ${request.model} holds ${limit}. Shorten it, or use a model with a larger window.`,
    );
  }
  if (max > limit)
    notes.push(`The prompt may not fit the model's window of ${limit} tokens; an older Ollama then cuts it.`);
  const needed = max + (request.maxTokens ?? ANSWER_TOKENS);
  if (needed <= Number(/^num_ctx\s+(\d+)/m.exec(details?.parameters ?? '')?.[1] ?? DEFAULT_WINDOW)) return undefined;
  // Ollama reloads the model for each new context size, so sizes are rounded up to a power of two.
  return Math.min(limit, 2 ** Math.ceil(Math.log2(needed)));
}
