import { findProvider } from '@pydantic/genai-prices';

/** The list's providers that we have, and those that it falls back on for them. */
const PROVIDERS = 'openai anthropic google groq deepseek x-ai azure openrouter together cerebras mistral moonshotai';

/** One provider's names, prices and windows as JSON text, which costs nothing until it is parsed. */
function trimmed(providerId) {
  const { fallback_model_providers, models } = findProvider({ providerId });
  return JSON.stringify({
    fallback_model_providers,
    models: models.map(({ id, match, prices, context_window }) => ({ id, match, prices, context_window })),
  });
}

/** An esbuild plugin that bundles only the part of the price list that is used: the whole is a megabyte of code. */
export const trimPrices = {
  name: 'trim-prices',
  /** Stands in for the package with a module that has `findProvider` alone. */
  setup(build) {
    build.onResolve({ filter: /^@pydantic\/genai-prices$/ }, () => ({ path: 'price-data', namespace: 'trim-prices' }));
    build.onLoad({ filter: /.*/, namespace: 'trim-prices' }, () => {
      const texts = Object.fromEntries(PROVIDERS.split(' ').map((id) => [id, trimmed(id)]));
      return {
        contents: `
          const texts = ${JSON.stringify(texts)};
          const parsed = {};
          export const findProvider = ({ providerId: id }) => texts[id] && (parsed[id] ??= JSON.parse(texts[id]));`,
      };
    });
  },
};
