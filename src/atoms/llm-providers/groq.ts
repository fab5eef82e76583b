import type { Dialect } from './chat-completions/dialect.js';
import { createChatProvider } from './chat-completions/provider.js';
import { COMMON_EFFORTS } from './common/reasoning.js';
import type { Connection, Provider } from './types.js';

/** Token caps by model family, so that a call needs no list first. Groq refuses a cap that is too high for free. */
const OUTPUT_LIMITS: [family: string, tokens: number][] = [
  ['gpt-oss', 32_768],
  ['llama-3', 32_768],
  ['qwen', 16_384],
  ['kimi', 16_384],
  ['allam', 4096],
  ['prompt-guard', 512],
];
const USUAL_OUTPUT_LIMIT = 8192;

const DIALECT: Dialect = {
  maxTokensField: 'max_completion_tokens',
  needsTokenCap: true,
  outputLimit: (model) => OUTPUT_LIMITS.find(([family]) => model.includes(family))?.[1] ?? USUAL_OUTPUT_LIMIT,
  alwaysSendsUsage: true,
  pdfs: false,
  efforts: ['none', ...COMMON_EFFORTS],
};

/** Creates the provider for Groq's Chat Completions API. */
export function createGroq(connection: Connection): Provider {
  // Groq documents its base URL with this path for OpenAI's SDK and without it for its own, so both are accepted.
  const baseUrl = connection.baseUrl.replace(/\/openai\/v1\/?$/, '');
  return createChatProvider(
    { ...connection, baseUrl },
    DIALECT,
    async () => (await import('groq-sdk')).Groq,
    '/openai/v1',
  );
}
