import { forEachMatch, type Spans } from './spans.js';

/** Values that stand for a password and are none. */
const PLACEHOLDER = new RegExp(
  [
    // A variable or a template's field: $NAME, ${name}, $(name), #{name}, {name}, %s, %(name)s, %NAME%, <name>, [name].
    /^(?:\$(?:[A-Z_][A-Z\d_]*|[a-z_]+|\d)$|[$#]?\{.*\}$|\$\(|%[sv]$|%\(|%[A-Z_]+%$|<.*>$|\[.*\]$)/.source,
    /^(?:[*.…•]+|[xX]+)$/.source,
  ].join('|'),
);
const PLACEHOLDER_WORD =
  /^(?:(?:my|db|some)?[_-]?(?:pass(?:word|wd)?|pwd?|secret|token|(?:api[_-]?)?key)|your[a-z_-]*|change[_-]?me|example|placeholder|redacted)$/i;

function isPlaceholder(value: string): boolean {
  return PLACEHOLDER.test(value) || PLACEHOLDER_WORD.test(value);
}

// A match never runs over the next `//`, which keeps the search linear. People paste a database's password into its URL
// unescaped, so only there may it hold a slash. `name:tag@sha256:…` is a container image.
const URL_PASSWORD =
  /:(?:\/\/|\\\/\\\/)[^\s:/?#"'`<>[\\]{0,128}:(?!\d{1,5}[/?#,;])(?:([^\s/"`<>\\]{1,256})|(?<=(?:sql|postgres|mongodb|srv|rediss?|amqps?):\/\/[^\s:/]*:)((?:[^\s/@"`<>\\]|\/(?!\/)){1,256}))@(?!sha256:)(?=[\w[${%<])/g;

/** Adds the passwords in a text's URLs to `spans`. */
export function findUrlPasswords(text: string, spans: Spans): void {
  if (!text.includes('@')) return;
  forEachMatch(text, URL_PASSWORD, (match) => {
    const password = match[1] ?? match[2] ?? '';
    const end = match.index + match[0].length - 1;
    if (!isPlaceholder(password)) spans.add(end - password.length, end, 'url-password');
  });
}

const SECRET_NAME =
  /(?:secret|passw(?:or)?d|pass(?:phrase)?|pwd|token|key|key_base|credentials?|salt|auth)(?:_?\d\d?|_(?:prod|production|dev|staging|test|live|old|new))?/;
const PUBLIC_NAME = /(?:public|publishable|cache|sort|partition|primary)_?key|bypass/;
/** A quoted value may have several lines. Any other ends before a comment. */
const VALUE = /"[^"]*(?:(?<=\\)"[^"]*){0,500}"|'[^']*'|`[^`]*`|(?!#)\S+(?:[ \t]+[^\s#]\S*){0,100}/;
/**
 * An assignment to a variable with a secret's name, also in a diff or a comment. The value is only looked ahead at, so
 * that a quote which was never closed can't hide the next lines from the search.
 */
const SECRET_ASSIGNMENT = new RegExp(
  String.raw`^[\t +#\ufeff-]{0,16}(?:export +|set +|\$env:)?\w[\w.-]*(?=[ \t=:])(?<=${SECRET_NAME.source})(?<!${PUBLIC_NAME.source})[ \t]*[=:][ \t]*(?=(${VALUE.source}))`,
  'gim',
);
const SWITCH = /^(?:true|false|yes|no|on|off|none|null|[01])?$|^\[masked /i;

/** Adds the values of a `.env` file's secret-named variables to `spans`. `offset` is the file's place in a longer text. */
export function findDotenvValues(text: string, spans: Spans, offset = 0): void {
  forEachMatch(text, SECRET_ASSIGNMENT, (match) => {
    const written = match[1] ?? '';
    const isQuoted = written[0] === written.at(-1) && '"\'`'.includes(written.charAt(0));
    const value = isQuoted ? written.slice(1, -1) : written;
    const start = offset + match.index + match[0].length + (isQuoted ? 1 : 0);
    if (!SWITCH.test(value) && !isPlaceholder(value)) spans.add(start, start + value.length, 'env-value');
  });
}
