import { loadSettings } from '../../atoms/settings/load.js';
import type { Settings } from '../../atoms/settings/types.js';
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import { plainText } from '../../atoms/shared/plain-text.js';
import { parseArguments } from './arguments.js';
import { COMMANDS } from './commands.js';

function print(text: string): number {
  process.stdout.write(`${text}\n`);
  return 0;
}

/** Prints a command's error with secrets redacted, and returns the exit status. */
async function reportError(error: unknown, settings: Settings | undefined): Promise<number> {
  const expected = error instanceof JustPromptError;
  let text = (!expected && settings?.logLevel === 'debug' && (error as Error | undefined)?.stack) || messageOf(error);
  if (settings) text = (await import('../../atoms/settings/redact.js')).createRedactor(settings).message(text);
  process.stderr.write(`just-prompt: ${plainText(text)}\n`);
  return expected && error.kind === 'invalid_input' ? 2 : 1;
}

/** Runs a command line and returns the exit status. It calls `serve` if there is no command. */
export async function dispatch(args: string[], serve: (settings: Settings) => Promise<unknown>): Promise<number> {
  let settings: Settings | undefined;
  try {
    const { command, positionals, flags } = parseArguments(args, COMMANDS);
    // --help and --version are handled before the settings load, so that they work even if a setting is invalid.
    if (flags.help) {
      const { commandHelp, globalHelp } = await import('./help.js');
      return print(command ? commandHelp(command) : globalHelp(COMMANDS));
    }
    if (flags.version)
      return print((await import('../../../package.json', { with: { type: 'json' } })).default.version);
    settings = await loadSettings({ flags });
    if (command) return await (await command.load()).run({ positionals, flags, settings });
    await serve(settings);
    return 0;
  } catch (error) {
    return reportError(error, settings);
  }
}
