import { BUILT_IN_PROVIDERS } from '../../atoms/llm-providers/registry.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { splitProviderAndModel } from '../../atoms/shared/utils.js';
import { requireProvider } from '../../atoms/shared/validator.js';

/**
 * The provider and the model of a model string.
 *
 * @example
 * ```ts
 * const [provider, model] = splitProviderAndModel('openai:gpt-4o');
 * const alias: ModelAlias = { provider, model };
 * ```
 */
export interface ModelAlias {
  provider: string;
  model: string;
}

/**
 * The long and short prefixes of the six main providers. `client.listProviders` lists all providers.
 *
 * @example
 * ```ts
 * const model = `${ModelProviders.ANTHROPIC.shortName}:auto`; // 'a:auto'
 * ```
 */
export const ModelProviders = {
  OPENAI: { fullName: 'openai', shortName: 'o' },
  ANTHROPIC: { fullName: 'anthropic', shortName: 'a' },
  GEMINI: { fullName: 'gemini', shortName: 'g' },
  GROQ: { fullName: 'groq', shortName: 'q' },
  DEEPSEEK: { fullName: 'deepseek', shortName: 'd' },
  OLLAMA: { fullName: 'ollama', shortName: 'l' },
} as const;

/**
 * Returns true if every string is `provider:model`, or a chain of those, with a built-in provider. Otherwise it throws.
 *
 * @example
 * ```ts
 * validateModelsPrefixedByProvider(['openai:gpt-4o', 'a:auto|g:auto']); // true
 * validateModelsPrefixedByProvider(['gpt-4o']); // throws, because there is no provider
 * ```
 */
export function validateModelsPrefixedByProvider(models: readonly string[]): true {
  if (!Array.isArray(models) || models.length === 0) {
    throw new JustPromptError('invalid_input', 'No models were given: give a list of provider:model strings.');
  }
  for (const link of models.flatMap((model) => String(model).split('|'))) {
    requireProvider(BUILT_IN_PROVIDERS, splitProviderAndModel(link)[0]);
  }
  return true;
}
