import type { Command } from './types.js';

const JSON_FLAG = { name: 'json', help: 'Print JSON' };

/** `just-prompt providers` shows which providers are ready. */
export const providersCommand: Command = {
  name: 'providers',
  usage: 'providers [--json]',
  summary: 'Show which providers are ready, and what the others need',
  flags: [JSON_FLAG],
  load: () => import('./providers.js'),
};

/** `just-prompt models` lists the models that the providers offer now. */
export const modelsCommand: Command = {
  name: 'models',
  usage: 'models [PROVIDER] [--filter TEXT] [--json]',
  summary: 'List the models of one provider, or of all that are ready',
  flags: [{ name: 'filter', value: 'TEXT', help: 'Only the ids that hold this text' }, JSON_FLAG],
  load: () => import('./models.js'),
};

/** `just-prompt history` reads the run log, and deletes from it. */
export const historyCommand: Command = {
  name: 'history',
  usage: [
    'history [list] [--limit N]',
    'history show [RUN] [-o DIR]',
    'history search TEXT [--limit N]',
    'history usage [--days N]',
    'history cancel RUN',
    'history delete RUN',
    'history prune --older-than DAYS',
  ].join('\n'),
  summary: 'List, show, search, cancel and delete earlier runs, and sum up their cost',
  flags: [
    { name: 'limit', short: 'n', value: 'N', default: '20', help: 'How many runs to list, newest first' },
    { name: 'output-dir', short: 'o', value: 'DIR', help: "Save the run's images or speech here, and print the paths" },
    { name: 'days', value: 'N', default: '30', help: 'How many days to sum up, today included' },
    { name: 'older-than', value: 'DAYS', help: 'The age of the runs to delete; 0 deletes all' },
    JSON_FLAG,
  ],
  load: () => import('./history.js'),
};
