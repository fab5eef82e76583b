import Groq from 'groq-sdk';
import type { Dialect } from './chat-completions/dialect.js';
import { createChatProvider } from './chat-completions/provider.js';
import { COMMON_EFFORTS } from './common/reasoning.js';
import type { Connection, Provider } from './types.js';

const DIALECT: Dialect = {
  maxTokensField: 'max_completion_tokens',
  needsTokenCap: true,
  alwaysSendsUsage: true,
  pdfs: false,
  efforts: ['none', ...COMMON_EFFORTS],
};

/** Creates the provider for Groq's Chat Completions API. */
export function createGroq(connection: Connection): Provider {
  // Groq documents its base URL with this path for OpenAI's SDK and without it for its own, so both are accepted.
  const baseUrl = connection.baseUrl.replace(/\/openai\/v1\/?$/, '');
  return createChatProvider({ ...connection, baseUrl }, Groq, DIALECT, '/openai/v1');
}
