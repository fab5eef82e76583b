import { forEachMatch, type Spans } from './spans.js';
import { TOKEN_FORMATS } from './token-formats.js';

/** A token starts a word, or follows an escaped line break, a percent-encoded character or a terminal's colour code. */
const WORD_START = String.raw`(?<![A-Za-z\d](?<!\\[nrt]|%[\dA-F]{2}|[[;]\d\d?m))`;

/** Every token has such a run. Most short prompts have none, and so never pay for compiling the patterns. */
const LONG_RUN = /[\w+/=-]{20}/;
const SHORT_TEXT = 4096;

/** Marks a blank to fill in. A vendor's example key is masked, since people try masking out with those. */
const BLANK = /PLACEHOLDER|placeholder|YOUR[_-]|your[_-]|x{8}|X{8}|0{16}/;

/** Secrets that have no prefix of their own, and are known by what stands before them. The secret ends the match. */
const NAMED_FORMATS: [kind: string, pattern: RegExp][] = [
  [
    'aws-secret-key',
    /(?:secret[_ .-]?access[_ .-]?key|aws[_ .-]?secret(?:[_ .-]?key)?)[\]"'`\\>:=,( \t]{1,40}([a-z\d/+]{40})(?![a-z\d/+=])/gi,
  ],
  // The file that the AWS console offers for download has the secret right after the key's id.
  ['aws-secret-key', /A[KS]IA[A-Z\d]{16}["',: \t]{1,4}([A-Za-z\d/+]{40})(?![A-Za-z\d/+=])/g],
  ['aws-session-token', /session_?token[\]"'`\\>:=,( \t]{1,40}((?:IQoJ|F[Qw]oG)[a-z\d/+]{100}[a-z\d/+=]*)/gi],
  ['azure-key', /(?:Account|SharedAccess)Key=([A-Za-z\d/+]{43,86}==?)/g],
  ['slack-webhook', /hooks\.slack\.com\/services\/T[A-Z\d]{8,12}\/B[A-Z\d]{8,12}\/([A-Za-z\d]{24})/g],
  ['discord-webhook', /discord(?:app)?\.com\/api\/webhooks\/\d{17,20}\/([\w-]{60,100})/g],
];

/** Rewrites `[x]{9,}` as `[x]{9}[x]*`. V8 keeps a stack entry for each repeat of the first, and overflows on long runs. */
function withoutCountedLoops({ source }: RegExp): string {
  return source.replace(/(\[[^\]]+\])\{(\d+),\}/g, '$1{$2}$1*');
}

/** The formats by their first letter, so that a position in the text is tried against only a few of them. */
const BY_LETTER = new Map<string, { kind: string; source: string; pattern: RegExp }[]>();
for (const [kind, format] of TOKEN_FORMATS) {
  const source = withoutCountedLoops(format);
  const letter = source.charAt(0);
  BY_LETTER.set(letter, [...(BY_LETTER.get(letter) ?? []), { kind, source, pattern: new RegExp(`^${source}`) }]);
}
const BRANCHES = [...BY_LETTER].map(
  ([letter, formats]) => `${letter}(?:${formats.map(({ source }) => source.slice(1)).join('|')})`,
);
const ANY_TOKEN = new RegExp(`(?=[${[...BY_LETTER.keys()].join('')}])${WORD_START}(?:${BRANCHES.join('|')})`, 'g');

/** Adds the tokens of well-known formats in a text to `spans`. */
export function findTokens(text: string, spans: Spans): void {
  if (text.length < SHORT_TEXT && !LONG_RUN.test(text)) return;
  forEachMatch(text, ANY_TOKEN, ({ 0: token, index }) => {
    if (BLANK.test(token)) return;
    const kind = BY_LETTER.get(token.charAt(0))?.find(({ pattern }) => pattern.test(token))?.kind ?? 'token';
    spans.add(index, index + token.length, kind);
  });
  for (const [kind, pattern] of NAMED_FORMATS) {
    forEachMatch(text, pattern, ({ 0: whole, 1: secret = '', index }) => {
      const end = index + whole.length;
      if (!BLANK.test(secret)) spans.add(end - secret.length, end, kind);
    });
  }
}
