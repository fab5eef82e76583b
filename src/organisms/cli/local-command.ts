import type { Command } from './types.js';

/** `just-prompt local` installs the engine and the models that `local:` uses. */
export const localCommand: Command = {
  name: 'local',
  usage: 'local install\nlocal pull [OWNER/REPO[:QUANT] | OWNER/REPO/FILE | URL]\nlocal list',
  summary: 'Set up models that run on this machine, with no key',
  flags: [
    { name: 'force', help: 'Replace the installed engine, or a model file of the same name' },
    { name: 'cpu', help: 'Install the engine without its CUDA and Vulkan binaries' },
    { name: 'json', help: 'Print the list as JSON' },
  ],
  load: () => import('./local.js'),
};
