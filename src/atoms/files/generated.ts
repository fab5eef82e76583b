import path from 'node:path';

const LOCKFILE =
  /\.(?:lock|lockb|lockfile)$|[.-]lock\.(?:json|ya?ml|hcl)$|^(?:npm-shrinkwrap\.json|go(?:\.work)?\.sum|package\.resolved|pylock\.(?:.+\.)?toml)$/;
const MINIFIED_NAME = /[.-]min\.(?:[cm]?js|css)$/;
const SCRIPT_OR_STYLE = /\.(?:[cm]?js|css)$/;
const GENERATED_NAME =
  /\.(?:[cm]?[jt]s|css)\.map$|\.tsbuildinfo$|\.generated\.\w+$|\.pb\.(?:go|cc|h|swift)$|_pb2(?:_grpc)?\.pyi?$|\.(?:g|freezed)\.dart$|\.designer\.cs$/;

/** Code that people write has no stretch this long without a line break, or else it has many spaces. */
const MINIFIED_LINE_LENGTH = 1000;
const HEADER_LINES = 10;
const COMMENT = /^\s*(?:\/\/|\/\*|\*|#|--|<!--|;)/;
/** What generators write in a comment at the top of a file. A comment that only mentions generated code is no match. */
const GENERATED_MARKERS = [
  /^\W*@generated\b|<auto-?generated\b/i,
  /^\W*(?:code |this (?:file|code) (?:is|was|has been) )?(?:auto-?|automatically )?@?generated\b.*\bdo not (?:edit|modify)/i,
  /^\W*this (?:file|code) (?:is|was|has been) (?:auto-?|automatically )@?generated\b/i,
];

function looksMinified(head: string): boolean {
  const longLines = head.split('\n').filter((line) => line.length >= MINIFIED_LINE_LENGTH);
  const text = longLines.join('');
  return text.length > head.length / 2 && text.split(' ').length < text.length / 12;
}

function hasGeneratedHeader(head: string): boolean {
  const comments = head.split('\n', HEADER_LINES).filter((line) => COMMENT.test(line));
  return comments.some((line) => GENERATED_MARKERS.some((marker) => marker.test(line.slice(0, 300))));
}

/** Says whether a program wrote a file, judging by its name and its first bytes. */
export function generatedKindOf(file: string, head: Buffer): 'lockfile' | 'minified' | 'generated' | undefined {
  const name = path.basename(file).toLowerCase();
  // Dropping a byte-order mark and the zero bytes of UTF-16 leaves the ASCII that the markers are written in.
  const text = head
    .toString('latin1')
    .replace(/^[\xef\xbb\xbf\xfe\xff]+/, '')
    .replaceAll('\0', '');
  if (LOCKFILE.test(name)) return 'lockfile';
  if (MINIFIED_NAME.test(name) || (SCRIPT_OR_STYLE.test(name) && looksMinified(text))) return 'minified';
  return GENERATED_NAME.test(name) || hasGeneratedHeader(text) ? 'generated' : undefined;
}
