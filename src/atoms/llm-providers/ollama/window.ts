import { JustPromptError } from '../../shared/errors.js';
import { filesOf } from '../common/conversation.js';
import type { ModelRequest } from '../types.js';

const DEFAULT_WINDOW = 4096;
const ANSWER_TOKENS = 2048;
const IMAGE_TOKENS = 1024;
const TURN_TOKENS = 16;

/** What Ollama says of a model, as far as it is used. */
export interface ModelDetails {
  capabilities?: string[];
  /** The Modelfile's parameters, a line each. */
  parameters?: string;
  model_info?: object;
}

/** All the text that a request puts before the model. */
function textsOf({ system = '', messages, tools }: ModelRequest): string[] {
  const turns = messages.flatMap((message) => {
    if (message.role === 'user') return message.parts.map((part) => (part.type === 'text' ? part.text : ''));
    if (message.role === 'tool') return message.results.map((result) => result.content);
    return [message.text, ...(message.toolCalls ?? []).map((call) => call.arguments)];
  });
  return [system, ...turns, tools ? JSON.stringify(tools) : ''];
}

/** Bounds on a prompt's tokens, since Ollama has no call that counts them. A digit or a sign is often a whole token. */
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

/** The `num_ctx` that holds a request and its answer; undefined where the server's own does. */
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
  // Each new size reloads the model, so there are few of them.
  return Math.min(limit, 2 ** Math.ceil(Math.log2(needed)));
}
