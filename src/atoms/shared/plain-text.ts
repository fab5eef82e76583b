/**
 * Makes text safe to print to a terminal, by replacing control characters other than tab and newline with visible
 * symbols. Carriage returns are removed.
 */
export function plainText(text: string): string {
  return text.replace(/[^\P{Cc}\t\n]/gu, (character) => {
    const code = character.charCodeAt(0);
    if (character === '\r') return '';
    return code < 0x20 ? String.fromCharCode(0x2400 + code) : '\ufffd';
  });
}
