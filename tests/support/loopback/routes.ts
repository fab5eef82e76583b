import { anthropic } from './anthropic.js';
import { chatCompletions } from './chat-completions.js';
import { gemini } from './gemini.js';
import { geminiMedia, images, speech } from './media.js';
import { ollama } from './ollama.js';
import { responses } from './responses.js';
import type { Json, MediaRoute, Protocol, Provider } from './types.js';

/** What a path asks for: a generation in some protocol, or a fact. */
type Action = Protocol | MediaRoute | 'list' | 'model' | 'show' | 'loaded' | 'version';

/** Each provider's paths; a group captures the model's name. */
const ROUTES: [Provider, RegExp, Action][] = [
  ['openai', /^\/openai\/v1\/responses$/, responses],
  ['openai', /^\/openai\/v1\/chat\/completions$/, chatCompletions],
  ['openai', /^\/openai\/v1\/models$/, 'list'],
  ['openai', /^\/openai\/v1\/images(?:\/generations)?$/, images],
  ['openai', /^\/openai\/v1\/audio\/speech$/, speech],
  ['anthropic', /^\/anthropic\/v1\/messages$/, anthropic],
  ['anthropic', /^\/anthropic\/v1\/models$/, 'list'],
  ['anthropic', /^\/anthropic\/v1\/models\/(.+)$/, 'model'],
  ['gemini', /^\/gemini\/v1beta\/models\/(.+):streamGenerateContent$/, gemini],
  ['gemini', /^\/gemini\/v1beta\/models\/(.+):generateContent$/, geminiMedia],
  ['gemini', /^\/gemini\/v1beta\/models$/, 'list'],
  ['gemini', /^\/gemini\/v1beta\/models\/([^:]+)$/, 'model'],
  ['groq', /^\/groq\/openai\/v1\/chat\/completions$/, chatCompletions],
  ['groq', /^\/groq\/openai\/v1\/models$/, 'list'],
  ['groq', /^\/groq\/openai\/v1\/audio\/speech$/, speech],
  ['deepseek', /^\/deepseek(?:\/v1)?\/chat\/completions$/, chatCompletions],
  ['deepseek', /^\/deepseek(?:\/v1)?\/models$/, 'list'],
  ['ollama', /^\/api\/chat$/, ollama],
  ['ollama', /^\/api\/tags$/, 'list'],
  ['ollama', /^\/api\/show$/, 'show'],
  ['ollama', /^\/api\/ps$/, 'loaded'],
  ['ollama', /^\/api\/version$/, 'version'],
];

/** Whose path this is, what it asks for, and the model that it names. */
export function findRoute(pathname: string): { provider?: Provider; action?: Action; model?: string } {
  for (const [provider, pattern, action] of ROUTES) {
    const match = pattern.exec(pathname);
    if (match) return { provider, action, model: match[1] && decodeURIComponent(match[1]) };
  }
  return {};
}

/** The text of the last user message, in any of the protocols. */
function lastUserText(messages: Json): string {
  if (typeof messages === 'string') return messages;
  const last = messages?.findLast((message: Json) => message.role === 'user');
  const content = last?.content ?? last?.parts ?? '';
  return typeof content === 'string' ? content : content.flatMap((part: Json) => part.text ?? []).join('\n');
}

/** The prompt of a request; empty unless it asks for a generation. */
export function promptIn(body: Json, action?: Action): string {
  if (typeof action !== 'object') return '';
  return 'prompt' in action ? action.prompt(body) : lastUserText(action.messages(body));
}

/** The address of every built-in provider, each on a path of this origin where nothing answers. */
export function absentAt(origin: string): Record<string, string> {
  const vendors = ['openrouter', 'xai', 'mistral', 'together', 'cerebras', 'lmstudio', 'llamacpp'];
  const named = ['openai', 'anthropic', 'gemini', 'groq', 'deepseek', ...vendors];
  return {
    ...Object.fromEntries(named.map((name) => [`${name.toUpperCase()}_BASE_URL`, `${origin}/absent/${name}/v1`])),
    AZURE_OPENAI_ENDPOINT: `${origin}/absent/azure`,
    OLLAMA_HOST: `${origin}/absent/ollama`,
  };
}

/** The six providers' keys and every address, so that no request leaves the server at this origin. */
export function variablesFor(origin: string) {
  return {
    ...absentAt(origin),
    OPENAI_API_KEY: 'sk-loopback-openai-4f9c2a7d1e8b',
    OPENAI_BASE_URL: `${origin}/openai/v1`,
    ANTHROPIC_API_KEY: 'sk-ant-loopback-7b3e9d5c1a6f',
    ANTHROPIC_BASE_URL: `${origin}/anthropic`,
    GEMINI_API_KEY: 'AIza-loopback-gemini-2d8f6b4a9c3e',
    GEMINI_BASE_URL: `${origin}/gemini`,
    GROQ_API_KEY: 'gsk_loopback_groq_5a1c7e3f9b2d',
    GROQ_BASE_URL: `${origin}/groq`,
    DEEPSEEK_API_KEY: 'sk-loopback-deepseek-8e2b6d4f1c7a',
    DEEPSEEK_BASE_URL: `${origin}/deepseek`,
    OLLAMA_HOST: origin,
  };
}
