import type { Dialect } from './chat-completions/dialect.js';
import type { ProviderDeclaration } from './types.js';

/** The declaration of a Chat Completions vendor, with its differences from the standard API. */
type Vendor = Omit<ProviderDeclaration, 'load' | 'keyVariables'> & { keyVariable: string; dialect?: Dialect };

/**
 * Declares an OpenAI-compatible provider. `<NAME>_BASE_URL` overrides its base URL, unless it sets another
 * `urlVariable`.
 */
export function openAiCompatible({ keyVariable, dialect = {}, ...vendor }: Vendor): ProviderDeclaration {
  return {
    keyVariables: [keyVariable],
    urlVariable: `${vendor.name.toUpperCase()}_BASE_URL`,
    ...vendor,
    load: async (connection) =>
      (await import('./chat-completions/provider.js')).createChatProvider(connection, dialect),
  };
}
