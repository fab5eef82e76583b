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
  // Only the host is shown, because the rest of a URL may contain credentials.
  if (customUrl && URL.canParse(baseUrl)) origins.push(`at ${new URL(baseUrl).host}`);
  return origins;
}

/** Whether the user tried to set this provider up. A placeholder from the sample file does not count. */
function isIntendedForUse({ key, unset, connection }: ProviderHandle): boolean {
  if (key.key !== undefined) return true;
  return unset ? /copy the|never expanded/.test(key.problem ?? '') : connection.customUrl;
}

/** Reports where a provider's key came from, and whether it can list its models. This costs nothing. */
export async function checkProvider(provider: ProviderHandle): Promise<ProviderCheck> {
  const { name, key } = provider;
  const about = key.key === undefined ? {} : { keyVariable: key.variable, keySource: key.source };
  const found = (status: Check['status'], text: string, origins = originsOf(provider)) => {
    return { name, status, detail: origins.length > 0 ? `${text} (${origins.join('; ')})` : text, ...about };
  };
  try {
    const problem = await provider.problem();
    if (problem) return found(isIntendedForUse(provider) ? 'warning' : 'off', problem, []);
    const models = (await provider.models()).length;
    if (provider.declaration.agent) return { ...found('ok', 'installed and signed in; used only when named'), models };
    return { ...found(models > 0 ? 'ok' : 'warning', `lists ${models} model${models === 1 ? '' : 's'}`), models };
  } catch (error) {
    // A program may be installed for other work. If a default model needs it, that model's own check fails.
    return found(provider.declaration.agent ? 'warning' : 'failed', messageOf(error));
  }
}
