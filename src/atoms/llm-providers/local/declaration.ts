import type { ProviderDeclaration } from '../types.js';

/** GGUF models, run in this process. It needs no key, no server and no address. */
export const local: ProviderDeclaration = {
  name: 'local',
  keyOptional: true,
  baseUrl: 'local:',
  selfHosted: true,
  // Each call holds a context of its own in memory, and all of them share the same cores.
  concurrency: 2,
  probe: async ({ settings }) => (await import('./readiness.js')).whatIsMissing(settings),
  load: async (connection) => (await import('./provider.js')).createLocalProvider(connection),
};
