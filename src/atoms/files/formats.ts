// biome-ignore-all lint/suspicious/noControlCharactersInRegex: signatures are raw bytes

/** A file format other than plain text. */
interface Format {
  /** The name for error messages, with its article, such as "a PDF". */
  name: string;
  /** False for a format that is stored as text but full of generated markup, such as RTF. */
  binary: boolean;
  /** Set if the file can be sent to models unchanged. */
  mediaType?: string;
}

const PDF: Format = { name: 'a PDF', binary: true, mediaType: 'application/pdf' };
/** PDF readers look for the header in the first 1,024 bytes. The rest is for the header itself. */
const HEAD_BYTES = 1056;

/** Patterns for a file's first bytes, read as Latin-1. Each is long enough not to match ordinary text. */
const SIGNATURES: [RegExp, Format][] = [
  [/^\x89PNG\r\n/, { name: 'a PNG image', binary: true, mediaType: 'image/png' }],
  [/^\xff\xd8\xff/, { name: 'a JPEG image', binary: true, mediaType: 'image/jpeg' }],
  [/^GIF8[79]a.{0,7}[^ -~\s]/s, { name: 'a GIF image', binary: true, mediaType: 'image/gif' }],
  [/^RIFF.{4}WEBP/s, { name: 'a WebP image', binary: true, mediaType: 'image/webp' }],
  [/^(?:\xef\xbb\xbf|[\s\0])*%PDF-\d\.\d *[\r\n%]/, PDF],
  [/^\0.{3}ftyp(?:hei[cx]|mif1|avif)/s, { name: 'a HEIC or AVIF image', binary: true }],
  [/^PK\x03\x04/, { name: 'a Word or other Office document, or a ZIP archive', binary: true }],
  [/^\xd0\xcf\x11\xe0/, { name: 'a Word or other Office document', binary: true }],
  [/^\x1f\x8b/, { name: 'a gzip archive', binary: true }],
  [/^\{\\rtf\d/, { name: 'rich text (RTF)', binary: false }],
  // After other text, such as a web server's warning, the header must be followed by a comment that is not UTF-8.
  // That tells a PDF from a text that quotes one.
  [/^[^\0]*%PDF-\d\.\d\s+% ?(?![\xc2-\xf4][\x80-\xbf])[\x80-\xff]{4}/, PDF],
];

/** Detects a file's format from its first bytes. The file's name is ignored. */
export function formatOf(bytes: Buffer): Format | undefined {
  const head = bytes.toString('latin1', 0, HEAD_BYTES);
  return SIGNATURES.find(([signature]) => signature.test(head))?.[1];
}
