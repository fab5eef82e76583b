import type { Question } from '../../shared/data-types.js';
import { filesOf } from './conversation.js';

const IMAGE_TOKENS = 1024;
const TURN_TOKENS = 16;
const MIN_WINDOW = 256;
/** A server that cuts a prompt keeps a few tokens free, or adds a few of its own. */
const WINDOW_SLACK = 8;

/** Collects all the text that a request sends to the model. */
function textsOf({ system = '', messages, tools }: Question): string[] {
  const turns = messages.flatMap((message) => {
    if (message.role === 'user') return message.parts.map((part) => (part.type === 'text' ? part.text : ''));
    if (message.role === 'tool') return message.results.map((result) => result.content);
    return [message.text, ...(message.toolCalls ?? []).map((call) => call.arguments)];
  });
  return [system, ...turns, tools ? JSON.stringify(tools) : ''];
}

/**
 * Estimates lower and upper bounds for a prompt's tokens, without a tokenizer or a request. A digit or
 * punctuation mark is often a whole token.
 */
export function estimateTokens(request: Question): { min: number; max: number } {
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

/**
 * Whether a server seems to have cut the prompt to its window without saying so, as Ollama's compatible APIs do. It
 * then reports about a window's size, which is a power of two, for a prompt that must be longer.
 */
export function seemsTruncated(request: Question, inputTokens = 0): boolean {
  const window = 2 ** Math.round(Math.log2(inputTokens));
  const isWindowSize = window >= MIN_WINDOW && Math.abs(inputTokens - window) <= WINDOW_SLACK;
  return isWindowSize && estimateTokens(request).min > inputTokens;
}
