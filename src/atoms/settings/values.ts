import { delimiter, join, resolve } from 'node:path';
import { LOG_LEVELS, type LogLevel } from '../shared/logger.js';
import type { Price } from './types.js';

/** The folders against which relative paths and `~` are resolved. */
export interface BaseFolders {
  cwd: string;
  userHome: string;
}

/** A type of value that a setting can have. */
export interface ValueType<T> {
  /** Describes the valid values, as a phrase that follows "give" in an error message. */
  expects: string;
  /** The separator of list items within one variable, if `parse` does not split them itself. */
  separator?: string;
  /** Parses the setting, from one text for each time that it was given. Returns undefined if it is invalid. */
  parse(texts: string[], folders: BaseFolders): T | undefined;
}

/** Removes the surrounding spaces and quotes, and the invisible characters, that pasting can add. */
export function unwrap(text: string): string {
  const visible = text.replace(/\p{Cf}/gu, '').trim();
  return /^["'`“”„‘’].*["'`“”‘’]$/s.test(visible) ? visible.slice(1, -1).trim() : visible;
}

/** Whether a value is a reference, such as `${NAME}`, that a client or a shell should have replaced. */
export function isUnexpanded(text: string): boolean {
  return /^(\$\{[^}]*\}+|\{(env|file):[^}]*\}|\$(env:)?[A-Z_][A-Z0-9_]*|%[A-Z_][A-Z0-9_]*%)$/.test(unwrap(text));
}

/** Whether a value is empty or an unexpanded reference. */
export function isUnset(text: string): boolean {
  return unwrap(text) === '' || isUnexpanded(text);
}

/** Resolves a path and expands `~`, because MCP clients start the server without a shell. */
export function toPath(text: string, folders: BaseFolders): string {
  const path = unwrap(text);
  const tilde = /^(~|\$HOME|\$\{HOME\}|%USERPROFILE%)(?=$|[\\/])/.exec(path);
  return resolve(folders.cwd, tilde ? join(folders.userHome, path.slice(tilde[0].length)) : path);
}

/** Defines a type with a single value. If the setting is given several times, the last one wins. */
function single<T>(expects: string, parse: (text: string, folders: BaseFolders) => T | undefined): ValueType<T> {
  return { expects, parse: (texts, folders) => parse(unwrap(texts.at(-1) ?? ''), folders) };
}

/** Splits comma-separated lists into items. A list may also be written as a JSON array. */
export function items(texts: string[]): string[] {
  return texts
    .flatMap((text) => (/^\s*\[(.*)\]\s*$/s.exec(text)?.[1] ?? text).split(/[,\n]/))
    .map((item) => item.replace(/^[\s"'“”‘’]+|[\s"'“”‘’]+$/g, ''))
    .filter((item) => item !== '');
}

/** A number within bounds. Only plain digits count, so that `0x10` and `1,5` are not misread. */
export function numberType(what: string, min: number, max: number, form: 'whole' | 'decimal'): ValueType<number> {
  const pattern = form === 'whole' ? /^\d+$/ : /^(\d+\.?\d*|\.\d+)$/;
  return single(`${what} from ${min} to ${max}`, (text) =>
    pattern.test(text) && Number(text) >= min && Number(text) <= max ? Number(text) : undefined,
  );
}

/** On or off. */
export const switchType = single('true or false (or 1, 0, yes, no, on, off)', (text) => {
  if (/^(true|1|yes|on)$/i.test(text)) return true;
  return /^(false|0|no|off)$/i.test(text) ? false : undefined;
});

/** A log level, in any case. */
export const logLevelType = single<LogLevel>(`one of ${LOG_LEVELS.join(', ')}`, (text) =>
  LOG_LEVELS.find((level) => level === text.toLowerCase().replace(/^warn$/, 'warning')),
);

/** One model string. */
export const modelType = single('one model, such as provider:model', (text) => (text.includes(',') ? undefined : text));

/** A comma list. */
export const listType: ValueType<string[]> = { expects: 'a comma-separated list', parse: items };

/**
 * Extracts the normalised host, without brackets, from `name`, `name:port` or an origin. Returns undefined if there is
 * none.
 */
export function hostnameOf(text: string): string | undefined {
  const host = /^(?:[a-z][a-z+.-]*:\/\/)?(\[[\da-f:.]+\]|[\p{L}\p{N}_.-]+)(?::\d+)?\/?$/iu.exec(text)?.[1];
  try {
    return host && new URL(`http://${host}`).hostname.replace(/^\[|[\].]$/g, '');
  } catch {
    return undefined;
  }
}

/** Like `hostnameOf`, but also accepts an IPv6 address without brackets. */
function typedHost(text: string): string | undefined {
  return hostnameOf(/^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(text) ? `[${text}]` : text);
}

/** An address to listen on. */
export const hostType = single('a name or an address, with no port', (text) =>
  /^[^:]*:[^:]*$|\]:|\//.test(text) ? undefined : typedHost(text),
);

/** A list of host names. Any scheme or port is ignored. */
export const hostsType: ValueType<string[]> = {
  expects: 'whole names or addresses, such as ai.example.com',
  parse(texts) {
    const names = items(texts).map(typedHost);
    return names.every((name) => name !== undefined) ? names : undefined;
  },
};

/** One folder. */
export const folderType = single('a folder', toPath);

/** A list of folders. In a variable, they are separated as in `PATH`. */
export const foldersType: ValueType<string[]> = {
  expects: 'a folder',
  separator: delimiter,
  parse: (texts, folders) => texts.map((text) => toPath(text, folders)),
};

/** Prices by model. */
export const pricesType: ValueType<Record<string, Price>> = {
  expects: 'provider:model=INPUT/OUTPUT[/CACHED], comma-separated, in US dollars per million tokens',
  parse(texts) {
    const prices: Record<string, Price> = {};
    for (const item of items(texts)) {
      const [, provider, model, rates] = /^([^:\s]+)\s*:\s*(.*\S)\s*=([^=]+)$/.exec(item.toLowerCase()) ?? [];
      const numbers = rates
        ?.split('/')
        .map((rate) => (/^\s*\$?\d*\.?\d+\s*$/.test(rate) ? +rate.replace('$', '') : NaN));
      const [input, output, cachedInput, ...extra] = numbers ?? [];
      if (input === undefined || output === undefined || extra.length || numbers?.some(Number.isNaN)) return undefined;
      prices[`${provider}:${model}`] = cachedInput === undefined ? { input, output } : { input, output, cachedInput };
    }
    return prices;
  },
};
