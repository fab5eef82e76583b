import type { Command } from './types.js';

/** `just-prompt doctor` checks the setup and says what to fix. */
export const doctorCommand: Command = {
  name: 'doctor',
  usage: 'doctor [--json]',
  summary: 'Check the keys, the default and weak models, and the state folder',
  flags: [{ name: 'json', help: 'Print the findings as JSON' }],
  load: () => import('./doctor.js'),
};
