import { isObject } from '../../schema/subschemas.js';
import { ProviderApiError } from '../common/api-error.js';
import type { ModelDetails, ModelInfo } from '../types.js';
import { listedPriceOf, type PriceFields } from './listed-price.js';

/** An entry of `/models`, including the vendor-specific fields that describe what a model can do. */
interface ModelEntry extends PriceFields {
  id: string;
  created?: number;
  /** Sent by OpenAI. */
  shutdown_date?: string | null;
  /** Sent by Groq. */
  active?: boolean;
  output_modalities?: string[];
  context_window?: number;
  max_completion_tokens?: number;
  /** Sent by OpenRouter. */
  architecture?: { output_modalities?: string[] };
  top_provider?: { max_completion_tokens?: number | null };
  /** Sent by xAI and Mistral. */
  aliases?: string[];
  /** Sent by Mistral. */
  max_context_length?: number;
  capabilities?: { completion_chat?: boolean };
  /** Sent by Together. */
  type?: string;
  context_length?: number;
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

/** Whether the vendor marks a model as retired, or as something other than a chat model. */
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

/** The response of `/models` is not paginated. Together returns a plain array instead of `{ data }`. */
function entriesOf(reply: unknown): ModelEntry[] {
  const entries = isObject(reply) ? reply.data : reply;
  if (!Array.isArray(entries))
    throw new ProviderApiError(isObject(reply) && reply.error ? reply : 'its reply is no list of models');
  return entries.filter((entry): entry is ModelEntry => typeof entry?.id === 'string');
}

/** Reads each model's limits and price from the response of `/models`, under each of its names. */
export function readModelDetails(reply: unknown): Map<string, ModelDetails> {
  return new Map(
    entriesOf(reply).flatMap((entry) => {
      const details = {
        contextWindow: (entry.context_window ?? entry.context_length ?? entry.max_context_length) || undefined,
        maxOutputTokens: (entry.max_completion_tokens ?? entry.top_provider?.max_completion_tokens) || undefined,
        price: listedPriceOf(entry),
      };
      const aliases = Array.isArray(entry.aliases) ? entry.aliases : [];
      return [...aliases, entry.id].map((name) => [name, details] as const);
    }),
  );
}

/** Parses the response of `/models`. */
export function readModels(reply: unknown): ModelInfo[] {
  return entriesOf(reply).map((entry) => ({
    id: entry.id,
    ...(entry.created ? { created: entry.created * 1000 } : {}),
    ...(cannotChat(entry) && { chat: false }),
  }));
}
