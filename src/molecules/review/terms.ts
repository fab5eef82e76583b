/** The words of a text, with identifiers split into their parts. */
export function termsOf(text: string): Set<string> {
  return new Set(text.toLowerCase().match(/[\p{L}\p{N}_]{4,}/gu));
}
