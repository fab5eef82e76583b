import type { Dialect } from './chat-completions/dialect.js';
import { openAiCompatible } from './compatible.js';
import { probeAt } from './probe.js';
import type { ProviderDeclaration } from './types.js';

/** Defaults for servers that run on the user's own hardware. */
const SELF_HOSTED = {
  keyOptional: true,
  selfHosted: true,
  concurrency: 4,
  readUrl: (value: string) => value.replace(/^(?!\w+:\/\/)/, 'http://').replace(/^(https?:\/\/[^/]+)\/?$/, '$1/v1'),
  dialect: { schemas: 'as-written', pdfs: false, noNamedToolChoice: true } satisfies Dialect,
};

/** The OpenAI-compatible providers that are built in. */
export const VENDORS: ProviderDeclaration[] = [
  openAiCompatible({
    name: 'openrouter',
    keyVariable: 'OPENROUTER_API_KEY',
    baseUrl: 'https://openrouter.ai/api/v1',
    media: ['image', 'speech'],
    listsPrices: true,
    dialect: {
      alwaysSendsUsage: true,
      cacheKey: true,
      cacheMarks: /^~?anthropic\//i,
      reasoningFields: ({ reasoning }) => ({
        reasoning:
          reasoning && 'budget' in reasoning
            ? reasoning.budget
              ? { max_tokens: reasoning.budget }
              : { effort: 'none' }
            : reasoning,
      }),
    },
  }),
  openAiCompatible({
    name: 'xai',
    keyVariable: 'XAI_API_KEY',
    baseUrl: 'https://api.x.ai/v1',
    listsPrices: true,
    media: ['image'],
    dialect: {
      maxTokensField: 'max_completion_tokens',
      pdfs: false,
      efforts: ['none', 'low', 'medium', 'high', 'xhigh'],
    },
  }),
  openAiCompatible({
    name: 'mistral',
    keyVariable: 'MISTRAL_API_KEY',
    baseUrl: 'https://api.mistral.ai/v1',
    dialect: {
      seedField: 'random_seed',
      alwaysSendsUsage: true,
      pdfs: 'document_url',
      efforts: ['none', 'high'],
      callIds: /^[a-zA-Z0-9]{9}$/,
    },
  }),
  {
    name: 'azure',
    keyVariables: ['AZURE_OPENAI_API_KEY'],
    urlVariable: 'AZURE_OPENAI_ENDPOINT',
    readUrl: (value) => `${value.replace(/((?<!\/)\/openai(\/.*)?|\/+)$/, '')}/openai/v1`,
    media: ['image', 'speech'],
    load: async (connection) => (await import('./openai.js')).createAzure(connection),
  },
  openAiCompatible({
    name: 'together',
    keyVariable: 'TOGETHER_API_KEY',
    baseUrl: 'https://api.together.ai/v1',
    listsPrices: true,
    media: ['image', 'speech'],
    dialect: {
      needsTokenCap: true,
      alwaysSendsUsage: true,
      pdfs: false,
      efforts: ['low', 'medium', 'high'],
      reasoningOff: { reasoning: { enabled: false } },
    },
  }),
  openAiCompatible({
    name: 'cerebras',
    keyVariable: 'CEREBRAS_API_KEY',
    baseUrl: 'https://api.cerebras.ai/v1',
    dialect: {
      maxTokensField: 'max_completion_tokens',
      alwaysSendsUsage: true,
      pdfs: false,
      efforts: ['none', 'low', 'medium', 'high'],
    },
  }),
  openAiCompatible({
    ...SELF_HOSTED,
    name: 'lmstudio',
    keyVariable: 'LMSTUDIO_API_KEY',
    baseUrl: 'http://127.0.0.1:1234/v1',
    probe: probeAt('/models', 'run `lms server start`, or set LMSTUDIO_BASE_URL'),
  }),
  openAiCompatible({
    ...SELF_HOSTED,
    name: 'llamacpp',
    keyVariable: 'LLAMACPP_API_KEY',
    baseUrl: 'http://127.0.0.1:8080/v1',
    probe: probeAt('/models', 'run `llama-server`, or set LLAMACPP_BASE_URL'),
  }),
];
