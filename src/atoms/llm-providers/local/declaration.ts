import type { ProviderDeclaration } from '../types.js';

/** Runs GGUF models in this process. It needs no key, server or URL. */
export const local: ProviderDeclaration = {
  name: 'local',
  keyOptional: true,
  baseUrl: 'local:',
  selfHosted: true,
  // Each call keeps its own context in memory, and all calls share the same CPU cores.
  concurrency: 2,
  probe: async ({ settings }) => (await import('./readiness.js')).whatIsMissing(settings),
  load: async (connection) => (await import('./provider.js')).createLocalProvider(connection),
};
