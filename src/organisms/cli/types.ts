import type { Flag, FlagValues, Settings } from '../../atoms/settings/types.js';

/** The arguments and settings that a command receives. */
export interface Invocation {
  /** The words after the command's name. */
  positionals: string[];
  flags: FlagValues;
  settings: Settings;
}

/** A command, whose code is loaded only when it runs. */
export interface Command {
  name: string;
  /** The text after `just-prompt` in the help, with one line per form, such as `local pull REPO`. */
  usage: string;
  summary: string;
  /** The command's own flags. The global flags are accepted as well. */
  flags: Flag[];
  /**
   * Loads the command, whose `run` returns the exit status. A thrown `JustPromptError` is printed, and exits with 2 for
   * `invalid_input` and 1 otherwise.
   */
  load(): Promise<{ run(invocation: Invocation): Promise<number> }>;
}
