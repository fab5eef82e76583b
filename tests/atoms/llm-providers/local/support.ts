import { onTestFinished } from 'vitest';
import { HOME } from '../../../../scripts/test-models/cache.mjs';
import type { FileAccess } from '../../../../src/atoms/files/types.js';
import { local } from '../../../../src/atoms/llm-providers/local/declaration.js';
import { startEngine } from '../../../../src/atoms/llm-providers/local/engine.js';
import { generate } from '../../../../src/atoms/llm-providers/local/generate.js';
import type { Connection, ModelRequest, Provider, ProviderEvent } from '../../../../src/atoms/llm-providers/types.js';
import { loadSettings } from '../../../../src/atoms/settings/load.js';
import { createLogger } from '../../../../src/atoms/shared/logger.js';
import { addRealModels, modelPath, SMOL } from '../../../support/real-models.js';
import { createSandbox } from '../../../support/sandbox.js';

/** A user's turn. */
export const user = (text: string) => ({ role: 'user' as const, parts: [{ type: 'text' as const, text }] });

/** A short request to the instruction model. */
export function request(text: string, own: Partial<ModelRequest> = {}): ModelRequest {
  return { model: SMOL, messages: [user(text)], maxTokens: 10, ...own };
}

/** The parts of a reply, from its events. */
function summarize(events: ProviderEvent[]) {
  return {
    text: events.flatMap((event) => (event.type === 'text' ? event.text : [])).join(''),
    reasoning: events.flatMap((event) => (event.type === 'reasoning' ? event.text : [])).join(''),
    calls: events.flatMap((event) => (event.type === 'tool-call' ? event.call : [])),
    notes: events.flatMap((event) => (event.type === 'note' ? event.text : [])),
    usage: events.findLast((event) => event.type === 'usage')?.usage,
    finish: events.find((event) => event.type === 'finish')?.reason,
  };
}

/** The provider in a sandbox; with `models`, the engine and those real models are installed in it. */
export async function setupLocal(options: { models?: string[]; files?: Partial<FileAccess> } = {}) {
  const sandbox = createSandbox();
  if (options.models) addRealModels(sandbox, options.models);
  const settings = await loadSettings({ env: sandbox.env, cwd: sandbox.cwd });
  const logged: string[] = [];
  const note = (line: string) => void logged.push(line);
  const connection: Connection = {
    name: 'local',
    baseUrl: 'local:',
    customUrl: false,
    fetch,
    settings,
    files: { ...settings, confined: false, ...options.files },
    log: { debug: note, info: note, warning: note, error: note },
  };
  const provider: Provider = await local.load(connection);
  onTestFinished(() => provider.close?.());
  /** A whole reply. */
  const ask = async (asked: ModelRequest, signal = new AbortController().signal) => {
    const events: ProviderEvent[] = [];
    for await (const event of provider.prompt(asked, signal)) events.push(event);
    return summarize(events);
  };
  return { ...sandbox, connection, provider, ask, logged };
}

/** A way to ask a real model under Qwen's template, since no model this small has one with calls or thoughts. */
export async function withQwenTemplate(name: string, options = {}) {
  const engine = await startEngine(HOME, createLogger('error', String));
  onTestFinished(() => engine.llama.dispose());
  const model = await engine.llama.loadModel({ modelPath: modelPath(name) });
  const loaded = { ...engine, model, wrapper: new engine.module.QwenChatWrapper(options) };
  return async (asked: ModelRequest) => {
    const events: ProviderEvent[] = [];
    await generate(loaded, asked, new AbortController().signal, (event) => events.push(event));
    return summarize(events);
  };
}
