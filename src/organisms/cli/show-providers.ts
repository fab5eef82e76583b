import type { Settings } from '../../atoms/settings/types.js';
import { plainText } from '../../atoms/shared/plain-text.js';
import { createContext } from '../../engine/context.js';
import { formatProviders, listProviders } from '../../molecules/list-providers.js';

/** Prints each provider's readiness. */
export async function showProviders(settings: Settings): Promise<void> {
  const context = createContext(settings);
  try {
    process.stdout.write(`${plainText(formatProviders(await listProviders(context)))}\n`);
  } finally {
    await context.close();
  }
}
