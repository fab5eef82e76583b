import { BACKGROUND, DRY_RUN, JSON_RESULT, MODEL } from './asking-commands.js';
import type { Command } from './types.js';

/** `just-prompt review` has several models review a change, and merges their findings. */
export const reviewCommand: Command = {
  name: 'review',
  usage: 'review [BASE] [-m MODEL]... [-f FILE]... [flags]',
  summary: 'Have several models review a change, and get one list of findings',
  flags: [
    { ...MODEL, default: 'the default models, else all', help: 'A reviewer; repeatable' },
    {
      name: 'file',
      short: 'f',
      value: 'FILE',
      multiple: true,
      help: 'A file, folder or glob to review whole; repeatable',
    },
    { name: 'focus', value: 'TEXT', help: 'What to look at most closely' },
    { name: 'patch', value: 'FILE', help: "Review this diff instead of the repository's; - is stdin" },
    { name: 'staged', help: 'Review only what is staged' },
    { name: 'verify', help: 'Have another model try to refute each lone finding' },
    { name: 'explore', help: 'Let the reviewers read and search the repository' },
    {
      name: 'fail-on',
      value: 'SEVERITY',
      help: 'Exit with 3 on a finding this bad or worse: critical, high, medium or low',
    },
    { name: 'sarif', value: 'FILE', help: 'Also write the findings as SARIF 2.1.0' },
    BACKGROUND,
    DRY_RUN,
    JSON_RESULT,
  ],
  load: () => import('./review.js'),
};
