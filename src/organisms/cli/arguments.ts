import { parseArgs } from 'node:util';
import { SETTINGS } from '../../atoms/settings/declarations.js';
import type { Flag, FlagValues } from '../../atoms/settings/types.js';
import { switchType } from '../../atoms/settings/values.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { suggestion } from './suggestion.js';
import type { Command } from './types.js';

/** The flags that every command accepts, as does the MCP server. */
export const GLOBAL_FLAGS: Flag[] = [
  ...Object.values(SETTINGS),
  { name: 'help', short: 'h', help: 'Show this help' },
  { name: 'version', short: 'v', help: 'Show the version' },
];

// The Python just-prompt accepts abbreviations of these flags, such as --default-model.
const ABBREVIABLE = [SETTINGS.defaultModels, SETTINGS.weakModel, SETTINGS.logLevel, SETTINGS.showProviders];

/** A parsed command line. */
export interface Arguments {
  command?: Command;
  positionals: string[];
  flags: FlagValues;
}

/**
 * Splits a command line into flags and words. It accepts anything, so that we can write the error messages ourselves.
 */
function tokenize(args: string[], flags: Flag[]) {
  const options: Record<string, { type: 'string' | 'boolean'; short?: string }> = {};
  for (const { name, value, short } of flags) {
    options[name] = { type: value ? 'string' : 'boolean', ...(short ? { short } : {}) };
  }
  // Markdown lists, negative numbers and front matter start with a dash but aren't flags, so hide them from the parser.
  const masked = args.map((argument) => (/^(-[^a-z-]|---)/i.test(argument) ? 'text' : argument));
  const { tokens } = parseArgs({ args: masked, options, strict: false, allowPositionals: true, tokens: true });
  for (const token of tokens) {
    if (token.kind === 'positional') token.value = args[token.index] ?? '';
    if (token.kind === 'option' && token.inlineValue === false) token.value = args[token.index + 1] ?? '';
  }
  return tokens;
}

/** Expands an abbreviated flag. It also splits `--flag value` when a client's config passes both as one argument. */
function expandFlag(argument: string, known: Flag[]): string {
  const [, name, value] = /^--([a-z-]{3,})(?:[= ](.*))?$/s.exec(argument) ?? [];
  if (!name) return argument;
  const fits = known.filter((flag) => flag.name.startsWith(name));
  const flag = fits.find((fit) => fit.name === name) ?? ABBREVIABLE.find((old) => fits.length === 1 && fits[0] === old);
  if (!flag) return argument;
  return value === undefined ? `--${flag.name}` : `--${flag.name}=${value}`;
}

function usageError(problem: string, command?: Command): JustPromptError {
  return new JustPromptError('invalid_input', `${problem} See just-prompt ${command ? `${command.name} ` : ''}--help.`);
}

/** Reads a boolean flag. It may have a value, because a client's config may write `--overwrite=false`. */
function readBooleanFlag(flag: Flag, text: string | undefined, command?: Command): boolean {
  const state = text === undefined || switchType.parse([text], { cwd: '', userHome: '' });
  if (state === undefined) throw usageError(`--${flag.name} takes no value but true or false.`, command);
  return state;
}

/** Parses a command line. Flags may come before or after the command. */
export function parseArguments(typed: string[], commands: Command[]): Arguments {
  const everyFlag = [...commands.flatMap((command) => command.flags), ...GLOBAL_FLAGS];
  const end = typed.includes('--') ? typed.indexOf('--') : typed.length;
  const args = typed.map((argument, index) => (index < end ? expandFlag(argument, everyFlag) : argument));
  const words = tokenize(args, everyFlag).flatMap((token) => (token.kind === 'positional' && token.value) || []);
  const asksHelp = words[0] === 'help';
  const name = words[asksHelp ? 1 : 0];
  const command = commands.find((candidate) => candidate.name === name);

  const known = [...GLOBAL_FLAGS, ...(command?.flags ?? [])];
  const flags: FlagValues = asksHelp ? { help: true } : {};
  const positionals: string[] = [];
  for (const token of tokenize(args, known)) {
    if (token.kind === 'positional') {
      if (name !== undefined && !command && token.value === name) {
        const names = commands.map((candidate) => candidate.name);
        throw usageError(`Unknown command "${name}".${suggestion(name, names)}`);
      }
      positionals.push(token.value);
    }
    if (token.kind !== 'option') continue;
    const flag = known.findLast((candidate) => candidate.name === token.name);
    if (!flag) {
      const names = known.map((candidate) => `--${candidate.name}`);
      // Anything after a space is a value and could be an API key, so it is left out of the error.
      const [word = ''] = token.rawName.split(/\s/);
      throw usageError(`Unknown flag ${word}.${suggestion(word, names)}`, command);
    }
    if (!flag.value) flags[flag.name] = readBooleanFlag(flag, token.value, command);
    else if (token.value === undefined || (!token.inlineValue && /^--[a-z][a-z-]*(=|$)/.test(token.value))) {
      throw usageError(`${token.rawName} needs a value: ${token.rawName} ${flag.value}.`, command);
    } else flags[flag.name] = flag.multiple ? [...((flags[flag.name] ?? []) as string[]), token.value] : token.value;
  }
  return { command, flags, positionals: command ? positionals.slice(positionals.indexOf(command.name) + 1) : [] };
}
