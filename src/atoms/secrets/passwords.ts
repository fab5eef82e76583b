import type { Span } from './span.js';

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
export function findUrlPasswords(text: string, spans: Span[]): void {
  if (!text.includes('@')) return;
  for (const match of text.matchAll(URL_PASSWORD)) {
    const password = match[1] ?? match[2] ?? '';
    const end = match.index + match[0].length - 1;
    if (!isPlaceholder(password)) spans.push({ start: end - password.length, end, kind: 'url-password' });
  }
}

/** The start of an assignment to a variable with a secret's name, also in a diff or a comment. */
const SECRET_VARIABLE =
  /^[\t +#\ufeff-]{0,16}(?:export +|set +|\$env:)?(?=\w)([\w.-]{0,80}(?:secret|passw(?:or)?d|pass(?:phrase)?|pwd|token|key|key_base|credentials?|salt|auth)(?:_?\d{1,2}|_(?:prod|production|dev|staging|test|live|old|new))?)[ \t]*[=:][ \t]*/gim;
const PUBLIC_VARIABLE = /(?:public|publishable|cache|sort|partition|primary)_?key$|bypass$|^(?:old)?pwd$/i;
/** A quoted value may have several lines. Any other ends before a comment. */
const VALUE = /"([^"]*(?:(?<=\\)"[^"]*){0,500})"|'([^']*)'|`([^`]*)`|(?!#)\S+(?:[ \t]+[^\s#]\S*){0,100}/y;
const SWITCH = /^(?:true|false|yes|no|on|off|none|null|[01])?$|^\[masked /i;

/** Adds the values of a `.env` file's secret-named variables to `spans`. `offset` is the file's place in a longer text. */
export function findDotenvValues(text: string, spans: Span[], offset = 0): void {
  for (const { 0: opening, 1: name = '', index } of text.matchAll(SECRET_VARIABLE)) {
    if (PUBLIC_VARIABLE.test(name)) continue;
    VALUE.lastIndex = index + opening.length;
    const match = VALUE.exec(text);
    if (!match) continue;
    const quoted = match[1] ?? match[2] ?? match[3];
    const value = quoted ?? match[0];
    if (SWITCH.test(value) || isPlaceholder(value)) continue;
    const start = offset + match.index + (quoted === undefined ? 0 : 1);
    spans.push({ start, end: start + value.length, kind: 'env-value' });
  }
}
