import type { Settings } from '../settings/types.js';
import { AGENT_PROVIDERS } from './agents/declarations.js';
import { openAiCompatible } from './compatible.js';
import { local } from './local/declaration.js';
import { readOllamaHost } from './ollama/host.js';
import { probeAt } from './probe.js';
import type { ProviderDeclaration } from './types.js';
import { VENDORS } from './vendors.js';

/** The built-in providers, in the order in which they are listed and tried. */
export const BUILT_IN_PROVIDERS: readonly ProviderDeclaration[] = [
  {
    name: 'openai',
    short: 'o',
    keyVariables: ['OPENAI_API_KEY'],
    urlVariable: 'OPENAI_BASE_URL',
    baseUrl: 'https://api.openai.com/v1',
    imageUrls: true,
    media: ['image', 'speech'],
    load: async (connection) => (await import('./openai.js')).createOpenAi(connection),
  },
  {
    name: 'anthropic',
    short: 'a',
    keyVariables: ['ANTHROPIC_API_KEY'],
    urlVariable: 'ANTHROPIC_BASE_URL',
    baseUrl: 'https://api.anthropic.com',
    imageUrls: true,
    readUrl: (url) => url.replace(/\/v1$/, ''),
    load: async (connection) => (await import('./anthropic/provider.js')).createAnthropic(connection),
  },
  {
    name: 'gemini',
    short: 'g',
    keyVariables: ['GEMINI_API_KEY', 'GOOGLE_API_KEY'],
    urlVariable: 'GEMINI_BASE_URL',
    baseUrl: 'https://generativelanguage.googleapis.com',
    readUrl: (url) => url.replace(/\/v1(alpha|beta)?(\/openai)?$/, ''),
    media: ['image', 'speech'],
    load: async (connection) => (await import('./gemini/provider.js')).createGemini(connection),
  },
  {
    name: 'groq',
    short: 'q',
    keyVariables: ['GROQ_API_KEY'],
    urlVariable: 'GROQ_BASE_URL',
    baseUrl: 'https://api.groq.com',
    imageUrls: true,
    readUrl: (url) => url.replace(/(\/openai)?\/v1$|(?<=groq\.com)\/openai$/, ''),
    media: ['speech'],
    load: async (connection) => (await import('./groq.js')).createGroq(connection),
  },
  {
    name: 'deepseek',
    short: 'd',
    keyVariables: ['DEEPSEEK_API_KEY'],
    urlVariable: 'DEEPSEEK_BASE_URL',
    baseUrl: 'https://api.deepseek.com',
    load: async (connection) => (await import('./deepseek.js')).createDeepSeek(connection),
  },
  {
    name: 'ollama',
    short: 'l',
    keyVariables: ['OLLAMA_API_KEY'],
    keyOptional: true,
    urlVariable: 'OLLAMA_HOST',
    baseUrl: 'http://127.0.0.1:11434',
    readUrl: readOllamaHost,
    concurrency: 4,
    selfHosted: true,
    probe: probeAt('/api/version', 'run `ollama serve`, or set OLLAMA_HOST'),
    load: async (connection) => (await import('./ollama/provider.js')).createOllama(connection),
  },
  local,
  ...VENDORS,
  ...AGENT_PROVIDERS,
];

/**
 * Returns the built-in providers, followed by those declared with `JUST_PROMPT_PROVIDER_<NAME>_URL` in alphabetical
 * order.
 */
export function declareProviders({ variables }: Pick<Settings, 'variables'>): ProviderDeclaration[] {
  const declared = new Map(BUILT_IN_PROVIDERS.map((provider) => [provider.name, provider]));
  for (const variable of Object.keys(variables).sort()) {
    const [, typed, part] = /^JUST_PROMPT_PROVIDER_(\w[\w-]*)_(URL|KEY)$/.exec(variable) ?? [];
    if (!typed) continue;
    const name = typed.toLowerCase();
    // `local` and the agent programs have no URL or key to override, so a custom endpoint of that name replaces them.
    const builtIn = BUILT_IN_PROVIDERS.find(
      (each) => each !== local && !each.agent && (each.name === name || each.short === name),
    );
    if (builtIn) {
      const current = declared.get(builtIn.name) ?? builtIn;
      const change =
        part === 'URL' ? { urlVariable: variable } : { keyVariables: [variable, ...(current.keyVariables ?? [])] };
      declared.set(builtIn.name, { ...current, ...change });
    } else if (part === 'URL' || name !== local.name) {
      // The endpoint takes its alphabetical place, not the program's.
      if (declared.get(name)?.agent) declared.delete(name);
      const prefix = `JUST_PROMPT_PROVIDER_${typed}`;
      declared.set(
        name,
        openAiCompatible({
          name,
          keyVariable: `${prefix}_KEY`,
          keyOptional: true,
          urlVariable: `${prefix}_URL`,
          media: ['image', 'speech'],
        }),
      );
    }
  }
  return [...declared.values()];
}
