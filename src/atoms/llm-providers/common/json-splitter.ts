/** Finds where each JSON object ends in text that arrives in pieces, whether it is on one line or on many. */
export class JsonSplitter {
  /** The start of an object that has not ended yet. */
  pending = '';
  private depth = 0;
  private inString = false;
  private escaped = false;

  constructor(private readonly onObject: (json: string) => void) {}

  /**
   * Reads objects, and the brackets and commas of an array around them. It stops at anything else, and returns the text
   * from there on.
   */
  push(text: string): string {
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      const char = text[at] as string;
      if (this.escaped) this.escaped = false;
      else if (this.inString) {
        this.escaped = char === '\\';
        this.inString = char !== '"';
      } else if (char === '{') {
        if (this.depth++ === 0) start = at;
      } else if (this.depth === 0) {
        if (!' \t\r\n[],'.includes(char)) return text.slice(at);
      } else if (char === '"') this.inString = true;
      else if (char === '}' && --this.depth === 0) {
        const json = this.pending + text.slice(start, at + 1);
        this.pending = '';
        this.onObject(json);
      }
    }
    if (this.depth > 0) this.pending += text.slice(start);
    return '';
  }
}
