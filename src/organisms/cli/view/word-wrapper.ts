import stringWidth from 'string-width';

/** Matches a newline, or a word with its leading spaces. CJK text has no spaces, so each character counts as a word. */
const TOKEN = /\n|[^\S\n]*(?:[\u3000-\u9fff]|[^\s\u3000-\u9fff]{1,200})|[^\S\n]+/g;

/** Matches the start of a line of code, JSON, a table or a shell command. Such lines are never wrapped. */
const VERBATIM = /^(?:\s{4}|\s*\t|\s*[{["|$])/;

/** Wraps streamed prose at word boundaries. Code is left unwrapped, so that it can be copied. */
export class WordWrapper {
  /** The last word is held back, because the next piece may continue it. */
  private held = '';
  private column = 0;
  private verbatim?: boolean;
  private fenced = false;

  /** Adds a piece of text and returns what is ready to print. With `last`, it also returns the held word. */
  push(piece: string, width: number, last = false): string {
    const tokens = (this.held + piece).match(TOKEN) ?? [];
    this.held = last || tokens.at(-1) === '\n' ? '' : (tokens.pop() ?? '');
    const shown = tokens.map((token) => this.place(token, width)).join('');
    if (last) Object.assign(this, new WordWrapper());
    return shown;
  }

  /** Returns the token, after a newline if it only fits on the next line. */
  private place(token: string, width: number): string {
    if (token === '\n') {
      this.column = 0;
      this.verbatim = undefined;
      return token;
    }
    if (this.verbatim === undefined && /^\s*(```|~~~)/.test(token)) this.fenced = !this.fenced;
    this.verbatim ??= this.fenced || VERBATIM.test(token);
    if (this.verbatim) return token;
    const word = token.trimStart();
    const [whole, bare] = [stringWidth(token), stringWidth(word)];
    if (this.column + whole <= width || bare > width) {
      this.column = ((this.column + whole - 1) % width) + 1;
      return token;
    }
    if (word === '') return '';
    this.column = bare;
    return `\n${word}`;
  }
}
