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

/** Patterns for a file's first bytes, read as Latin-1. Each is long enough not to match ordinary text. */
const SIGNATURES: [RegExp, Format][] = [
  [/^\x89PNG\r\n/, { name: 'a PNG image', binary: true, mediaType: 'image/png' }],
  [/^\xff\xd8\xff/, { name: 'a JPEG image', binary: true, mediaType: 'image/jpeg' }],
  [/^GIF8[79]a.{0,7}[^ -~\s]/s, { name: 'a GIF image', binary: true, mediaType: 'image/gif' }],
  [/^RIFF.{4}WEBP/s, { name: 'a WebP image', binary: true, mediaType: 'image/webp' }],
  [/^%PDF-\d\.\d *[\r\n]/, { name: 'a PDF', binary: true, mediaType: 'application/pdf' }],
  [/^\0.{3}ftyp(?:hei[cx]|mif1|avif)/s, { name: 'a HEIC or AVIF image', binary: true }],
  [/^PK\x03\x04/, { name: 'a Word or other Office document, or a ZIP archive', binary: true }],
  [/^\xd0\xcf\x11\xe0/, { name: 'a Word or other Office document', binary: true }],
  [/^\x1f\x8b/, { name: 'a gzip archive', binary: true }],
  [/^\{\\rtf\d/, { name: 'rich text (RTF)', binary: false }],
];

/** Detects a file's format from its first bytes. The file's name is ignored. */
export function formatOf(bytes: Buffer): Format | undefined {
  const head = bytes.toString('latin1', 0, 16);
  return SIGNATURES.find(([signature]) => signature.test(head))?.[1];
}
