import { isObject } from '../../schema/subschemas.js';
import { ProviderApiError } from '../common/api-error.js';
import type { ModelInfo } from '../types.js';

/** An entry of `/models`, with the fields by which vendors say what a model does. */
interface ModelEntry {
  id: string;
  created?: number;
  /** OpenAI. */
  shutdown_date?: string | null;
  /** Groq. */
  active?: boolean;
  output_modalities?: string[];
  /** OpenRouter. */
  architecture?: { output_modalities?: string[] };
  /** Mistral. */
  capabilities?: { completion_chat?: boolean };
  /** Together. */
  type?: string;
}

const NON_CHAT_TYPES = [
  'language',
  'code',
  'image',
  'video',
  'audio',
  'transcribe',
  'embedding',
  'moderation',
  'rerank',
];

/** Whether the vendor says that a model is retired, or does something else than chat. */
function cannotChat(entry: ModelEntry): boolean {
  const output = entry.output_modalities ?? entry.architecture?.output_modalities;
  return (
    Date.parse(entry.shutdown_date ?? '') <= Date.now() ||
    entry.active === false ||
    output?.includes('text') === false ||
    entry.capabilities?.completion_chat === false ||
    NON_CHAT_TYPES.includes(entry.type ?? '')
  );
}

/** The reply of `/models`, which has no pages. Together's is a bare list. */
export function readModels(reply: unknown): ModelInfo[] {
  const entries = isObject(reply) ? reply.data : reply;
  if (!Array.isArray(entries))
    throw new ProviderApiError(isObject(reply) && reply.error ? reply : 'its reply is no list of models');
  return entries
    .filter((entry): entry is ModelEntry => typeof entry?.id === 'string')
    .map((entry) => ({
      id: entry.id,
      ...(entry.created ? { created: entry.created * 1000 } : {}),
      ...(cannotChat(entry) && { chat: false }),
    }));
}
