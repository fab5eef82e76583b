const SAMPLE_BYTES = 65536;

/** Code pages for Latin scripts. The first wins a tie, because most legacy files come from Western Windows. */
const LATIN_CODE_PAGES = ['Windows-1252', 'Windows-1250', 'Macintosh', 'CP850'];

/** Matches chardet's names for the code pages of other scripts. */
const NON_LATIN_CODE_PAGES = /^(?:Shift_JIS|EUC-|GB|Big5|KOI8|windows-125[1356]|ISO-8859-[5-8])/;

/**
 * Signs of decoding with the wrong code page: replacement characters, symbols inside a word, a capital after a
 * lower-case letter, and rare letters.
 */
const MOJIBAKE =
  /[\ufffd\x80-\x9fƒˆ˜¤¦¨¯¸‡‰\u2500-\u25ff]|(?<=\p{L})[^\p{L}\p{ASCII}\s’–—…·´](?=\p{L})|(?<=\p{Ll})[^\P{Lu}A-Z]|[‚„](?!\p{L})|[¹³¾¼](?=\p{L})/gu;

/** Matches a multi-byte UTF-8 character, or else a single non-ASCII byte, in bytes that were read as Latin-1. */
const UTF8_SEQUENCE_OR_HIGH_BYTE =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/** Decodes text that is not valid UTF-8 with the most likely code page. The note tells the user which was used. */
export async function guessCodePage(buffer: Buffer): Promise<{ text: string; note: string }> {
  const { default: iconv } = await import('iconv-lite');
  const sample = sampleOf(buffer);
  const asUtf8 = sample.toString('utf8');
  if (
    countMatches(asUtf8, /[^\p{ASCII}\ufffd]/gu) >= 2 * countMatches(asUtf8, /\ufffd/g) ||
    asUtf8.startsWith('\ufeff')
  ) {
    // The file is mostly UTF-8, but an older program has added text in a legacy encoding.
    const repaired = buffer.toString('latin1').replace(UTF8_SEQUENCE_OR_HIGH_BYTE, (bytes) => {
      if (bytes.length > 1) return bytes;
      return Buffer.from(iconv.decode(Buffer.from(bytes, 'latin1'), 'Windows-1252')).toString('latin1');
    });
    const text = Buffer.from(repaired, 'latin1').toString('utf8');
    return { text, note: 'not UTF-8 throughout, so its stray bytes were read as Windows-1252' };
  }
  const mojibakeCounts = LATIN_CODE_PAGES.map((page) => countMatches(iconv.decode(sample, page), MOJIBAKE));
  const page =
    (await detectNonLatinCodePage(sample)) ??
    LATIN_CODE_PAGES[mojibakeCounts.indexOf(Math.min(...mojibakeCounts))] ??
    'Windows-1252';
  return {
    text: iconv.decode(buffer, page),
    note: `not UTF-8, so read as ${page}; if letters look wrong, save it as UTF-8`,
  };
}

/** Takes the sample from around the first non-ASCII byte, which may be far into the file. */
function sampleOf(buffer: Buffer): Buffer {
  const start = Math.max(0, buffer.toString('latin1').search(/[\x80-\xff]/) - 256);
  return buffer.subarray(start, start + SAMPLE_BYTES);
}

/** Detects the code page of a Cyrillic, Greek, Hebrew, Arabic or East Asian text. */
async function detectNonLatinCodePage(sample: Buffer): Promise<string | undefined> {
  const bytes = sample.toString('latin1');
  // chardet misjudges short Latin texts, so it is used only when whole words are non-ASCII.
  const words = bytes.match(/[\x80-\xff]{4,}|(?:[\x81-\x9f][\x40-\xff]){3,}/g) ?? [];
  if (words.join('').length * 3 < countMatches(bytes, /[\x80-\xff]/g)) return undefined;
  const { default: chardet } = await import('chardet');
  return chardet.analyse(sample).find((match) => match.confidence > 0 && NON_LATIN_CODE_PAGES.test(match.name))?.name;
}

function countMatches(text: string, pattern: RegExp): number {
  return text.match(pattern)?.length ?? 0;
}
