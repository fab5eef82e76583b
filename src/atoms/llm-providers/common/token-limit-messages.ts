/**
 * How providers say that a token cap is too high. `most` is the model's output limit. `total` is a limit on the prompt
 * and the cap together, which comes with the prompt's size as `input`, or with the sum as `requested`.
 */
const TOKEN_LIMIT_MESSAGES = [
  // Groq, and OpenAI.
  /(?<perMinute>tokens per min).*?Limit (?<total>\d+), Requested (?<requested>\d+)/i,
  // Anthropic.
  /context limit: (?<input>\d+) \+ \d+ > (?<total>\d+)/i,
  /max_tokens: \d+ > (?<most>\d+)/i,
  // Together, and Hugging Face's server.
  /max_new_tokens`? must be <= (?<total>\d+)\. Given: (?<input>\d+)/i,
  // OpenAI, DeepSeek, OpenRouter and vLLM.
  /context length is (?<total>\d+) tokens.*?\((?<input>\d+) in (the|your) (messages|prompt)/i,
  /context length is (?<total>\d+) tokens.*?(has|contains at least) (?<input>\d+) input tokens/i,
  /context length (is|of) (?<total>\d+) tokens.*?requested (about |a total of )?(?<requested>\d+) tokens/i,
  /supports at most (?<most>\d+) completion tokens/i,
  /range of max_\w*tokens (is|should be) \[\d+, ?(?<most>\d+)\]/i,
  // Groq, and servers that validate with Pydantic.
  /max_\w*tokens.*?(less than or equal to|at most|<=) `?(?<most>\d+)/i,
  // Ollama's cloud, and Bedrock behind a gateway.
  /maximum output tokens \((?<most>\d+)\)/i,
  /maximum tokens you requested exceeds the model limit of (?<most>\d+)/i,
];

/** The limit that an error names. */
export interface NamedTokenLimit {
  /** The highest cap that the same request could have. It is negative if the prompt alone is too long. */
  room: number;
  /** Whether `room` holds for this prompt only. */
  dependsOnPrompt: boolean;
  tokensPerMinute?: number;
}

/** Reads the token limit that an error message names, for a request that was sent with this cap. */
export function tokenLimitIn(message: string, cap: number): NamedTokenLimit | undefined {
  const text = message.replace(/(?<=\d),(?=\d{3}\b)/g, '');
  const groups = TOKEN_LIMIT_MESSAGES.map((pattern) => pattern.exec(text)?.groups).find(Boolean);
  if (!groups) return undefined;
  const { most, total, input, requested, perMinute } = groups;
  if (most) return { room: Number(most), dependsOnPrompt: false };
  const room = Number(total) - (input ? Number(input) : Number(requested) - cap);
  return { room, dependsOnPrompt: true, tokensPerMinute: perMinute ? Number(total) : undefined };
}
