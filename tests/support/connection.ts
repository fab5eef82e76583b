import { onTestFinished } from 'vitest';
import { ProviderHandle, type SharedServices } from '../../src/atoms/llm-providers/provider-handle.js';
import { declareProviders } from '../../src/atoms/llm-providers/registry.js';
import type { ModelRequest, Provider, ProviderEvent } from '../../src/atoms/llm-providers/types.js';
import { createHttpClient } from '../../src/atoms/net/fetch.js';
import { loadSettings } from '../../src/atoms/settings/load.js';
import { createSandbox, type Overrides } from './sandbox.js';

/** A provider's declaration and its connection, from variables that must give its address. */
export async function connect(name: string, env: Overrides) {
  const sandbox = createSandbox(env);
  const settings = await loadSettings({ env: sandbox.env, cwd: sandbox.cwd });
  const declaration = declareProviders(settings).find((each) => each.name === name);
  const address = settings.variables[declaration?.urlVariable ?? '']?.value;
  if (!declaration || !address) throw new Error(`The test gives ${name} no address.`);
  const http = createHttpClient(settings);
  onTestFinished(() => http.close());
  // These atoms use neither the files nor the log.
  const { connection } = new ProviderHandle(declaration, { fetch: http.fetch, settings } as SharedServices);
  return { declaration, connection };
}

/** A provider's atom, loaded as the router loads it. */
export async function loadProvider(name: string, env: Overrides): Promise<Provider> {
  const { declaration, connection } = await connect(name, env);
  return declaration.load(connection);
}

/** A user's message of plain text. */
export function userSays(text: string) {
  return { role: 'user' as const, parts: [{ type: 'text' as const, text }] };
}

/** Asks an atom, and gathers its events. What it throws is given as `error`, beside what came before. */
export async function ask(
  provider: Provider,
  request: Partial<ModelRequest> = {},
  signal = new AbortController().signal,
) {
  const events: ProviderEvent[] = [];
  let error: (Error & { kind?: string; refused?: string; retryAfterMs?: number }) | undefined;
  try {
    for await (const event of provider.prompt(
      { model: 'some-model', messages: [userSays('Hello')], ...request },
      signal,
    )) {
      events.push(event);
    }
  } catch (thrown) {
    error = thrown as Error;
  }
  /** The events of one type. */
  const all = <Type extends ProviderEvent['type']>(type: Type) =>
    events.filter((event): event is Extract<ProviderEvent, { type: Type }> => event.type === type);
  return {
    events,
    error,
    text: all('text').reduce((text, event) => text + event.text, ''),
    reasoning: all('reasoning').reduce((text, event) => text + event.text, ''),
    notes: all('note').map((event) => event.text),
    toolCalls: all('tool-call').map((event) => event.call),
    media: all('media').map(({ mediaType, data }) => ({ mediaType, data })),
    usage: all('usage').at(-1)?.usage,
    replay: all('replay').at(-1)?.data,
    finish: all('finish').at(-1),
  };
}
