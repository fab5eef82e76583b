import { onTestFinished } from 'vitest';
import { loadProvider } from '../../support/connection.js';
import { type LoopbackOptions, startLoopback } from '../../support/loopback.js';

export const IMAGE = { type: 'file', mediaType: 'image/png', data: 'iVBORw0KGgo=', name: 'dot.png' } as const;
export const PDF = { type: 'file', mediaType: 'application/pdf', data: 'JVBERi0xLjQ=', name: 'paper.pdf' } as const;
export const WEATHER = {
  name: 'weather',
  description: 'Forecast',
  parameters: { type: 'object', properties: { city: { type: 'string' } }, required: ['city'] },
};

/** A loopback server that stops after the test. */
export async function serve(options: LoopbackOptions = {}) {
  const loopback = await startLoopback(options);
  onTestFinished(() => loopback.close());
  return loopback;
}

/** One provider's atom against a loopback server; `sent()` is the body of its last generation request. */
export async function atom(name: string, options: LoopbackOptions = {}) {
  const loopback = await serve(options);
  const loaded = await loadProvider(name, loopback.env);
  // The engine learns from a refusal that there is no Responses API. An atom must be told.
  const prompt = (request, signal) => loaded.prompt({ adjustments: { api: 'chat' }, ...request }, signal);
  const provider = options.responsesApi === false ? { ...loaded, prompt } : loaded;
  return { loopback, provider, sent: () => loopback.generations.at(-1)?.body };
}

/** A compatible vendor's atom, at the loopback's OpenAI routes; any name that is not built in is a custom endpoint. */
export async function vendor(name: string, options: LoopbackOptions = {}) {
  const loopback = await serve(options);
  const prefix = `JUST_PROMPT_PROVIDER_${name.toUpperCase()}`;
  const env = { ...loopback.env, [`${prefix}_URL`]: loopback.env.OPENAI_BASE_URL, [`${prefix}_KEY`]: `key-of-${name}` };
  return { loopback, provider: await loadProvider(name, env), sent: () => loopback.generations.at(-1)?.body };
}

/** A reply of server-sent events. */
export function events(...values: object[]) {
  const frames = values.map(
    (value) => `${'type' in value ? `event: ${value.type}\n` : ''}data: ${JSON.stringify(value)}\n\n`,
  );
  return { status: 200, headers: { 'content-type': 'text/event-stream' }, body: frames.join('') };
}
