import type { ProviderHandle } from '../../atoms/llm-providers/provider-handle.js';
import { cleanKey, keyProblem } from '../../atoms/settings/keys.js';
import { messageOf } from '../../atoms/shared/errors.js';
import type { Check, ProviderCheck } from './types.js';

/** Where a provider's key and address came from. */
function originsOf({ key, connection: { settings, customUrl, baseUrl } }: ProviderHandle): string[] {
  const origins: string[] = [];
  if (key.key !== undefined) {
    const overridesAnother = settings.unusedVariables.some(
      ([name, value]) => name === key.variable && !keyProblem(value) && cleanKey(value) !== key.key,
    );
    origins.push(`${key.variable} from ${key.source}${overridesAnother ? ', which beats another key in a .env' : ''}`);
  }
  // The rest of an address may hold credentials.
  if (customUrl && URL.canParse(baseUrl)) origins.push(`at ${new URL(baseUrl).host}`);
  return origins;
}

/** Whether the user meant to set a provider up. The sample's placeholders are no sign of that. */
function isIntendedForUse({ key, unset, connection }: ProviderHandle): boolean {
  if (key.key !== undefined) return true;
  return unset ? /copy the|never expanded/.test(key.problem ?? '') : connection.customUrl;
}

/** Finds where a provider's key came from, and whether it lists its models. Nothing is paid for. */
export async function checkProvider(provider: ProviderHandle): Promise<ProviderCheck> {
  const { name, key } = provider;
  const about = key.key === undefined ? {} : { keyVariable: key.variable, keySource: key.source };
  /** The finding, with the origins after it. */
  const found = (status: Check['status'], text: string, origins = originsOf(provider)) => {
    return { name, status, detail: origins.length > 0 ? `${text} (${origins.join('; ')})` : text, ...about };
  };
  try {
    const problem = await provider.problem();
    if (problem) return found(isIntendedForUse(provider) ? 'warning' : 'off', problem, []);
    const models = (await provider.models()).length;
    return { ...found(models > 0 ? 'ok' : 'warning', `lists ${models} model${models === 1 ? '' : 's'}`), models };
  } catch (error) {
    return found('failed', messageOf(error));
  }
}
