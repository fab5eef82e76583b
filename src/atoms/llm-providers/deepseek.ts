import type { Dialect } from './chat-completions/dialect.js';
import { createChatProvider } from './chat-completions/provider.js';
import { forcesTool } from './common/conversation.js';
import { isReasoningOff, nearestEffort } from './common/reasoning.js';
import type { Connection, ModelRequest, Provider } from './types.js';

/** DeepSeek thinks by default, and can't think when a tool call is forced. */
function reasoningFields(request: ModelRequest, notes: string[]): Record<string, unknown> {
  const { reasoning } = request;
  const off = { thinking: { type: 'disabled' } };
  if (reasoning && isReasoningOff(reasoning)) return off;
  if (forcesTool(request)) {
    notes.push("Thinking was turned off: deepseek can't think when a tool call is forced.");
    return off;
  }
  if (request.temperature !== undefined) {
    notes.push('deepseek ignores the temperature while it thinks; end the model in :none to turn thinking off.');
  }
  if (!reasoning) return {};
  return { thinking: { type: 'enabled' }, reasoning_effort: nearestEffort(reasoning, ['low', 'high', 'max'], notes) };
}

const DIALECT: Dialect = {
  seedField: false,
  schemas: 'json-mode',
  images: /flash/,
  pdfs: false,
  requiresReasoningContent: true,
  reasoningFields,
};

/** Creates the provider for DeepSeek's Chat Completions API. */
export function createDeepSeek(connection: Connection): Provider {
  return createChatProvider(connection, DIALECT);
}
