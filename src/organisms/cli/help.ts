import { VARIABLES } from '../../atoms/settings/declarations.js';
import type { Flag } from '../../atoms/settings/types.js';
import { GLOBAL_FLAGS } from './arguments.js';
import type { Command } from './types.js';

const WIDTH = 80;

/** Wraps text to the help's width. The first line starts with `lead`, and the others are indented to match. */
function wrap(text: string, lead = ''): string {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const last = lines.at(-1);
    if (last !== undefined && lead.length + last.length + 1 + word.length <= WIDTH)
      lines[lines.length - 1] += ` ${word}`;
    else lines.push(word);
  }
  return lead + lines.join(`\n${' '.repeat(lead.length)}`);
}

/** Formats a titled table of names and descriptions. A table without rows is left out. */
function table(title: string, rows: { name: string; help: string }[]): string[] {
  const width = Math.max(...rows.map((row) => row.name.length));
  const lines = rows.map((row) => wrap(row.help, `  ${row.name.padEnd(width)}  `));
  return rows.length > 0 ? [[`${title}:`, ...lines].join('\n')] : [];
}

function flagRow(flag: Flag) {
  return {
    name: `${flag.short ? `-${flag.short}, ` : ''}--${flag.name}${flag.value ? ` ${flag.value}` : ''}`,
    help: flag.default ? `${flag.help} (default: ${flag.default})` : flag.help,
  };
}

/** Returns the text of `just-prompt --help`. */
export function globalHelp(commands: Command[]): string {
  return [
    'Ask many LLMs at once, from an MCP client, a shell or a program.',
    ...table('Usage', [
      { name: 'just-prompt [flags]', help: 'Serve MCP over stdio' },
      { name: 'just-prompt COMMAND [flags]', help: 'Run a command; add --help for its own flags' },
    ]),
    ...table(
      'Commands',
      commands.map(({ name, summary }) => ({ name, help: summary })),
    ),
    ...table('Flags', GLOBAL_FLAGS.map(flagRow)),
    ...table('Variables', VARIABLES),
    wrap(
      'Each setting above has a variable too: --daily-budget is JUST_PROMPT_DAILY_BUDGET. A flag beats the ' +
        'environment, which beats .env in the working folder, which beats .env in the state folder.',
    ),
  ].join('\n\n');
}

/** Returns the text of `just-prompt COMMAND --help`. */
export function commandHelp(command: Command): string {
  const forms = command.usage
    .split('\n')
    .map((form) => wrap(form.replace(/^\s*(just-prompt )?/, ''), '  just-prompt '));
  return [
    wrap(command.summary),
    ['Usage:', ...forms].join('\n'),
    ...table('Flags', command.flags.map(flagRow)),
    'The flags in just-prompt --help work here too.',
  ].join('\n\n');
}
