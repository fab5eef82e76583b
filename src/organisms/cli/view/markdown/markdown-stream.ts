import stringWidth from 'string-width';
import { plainText } from '../../../../atoms/shared/plain-text.js';
import { CodeBlock, type Highlighter } from './code-block.js';
import { Flow, IDEOGRAPH } from './flow.js';
import { gridLines } from './grid.js';
import { isOpen, spansOf } from './inline.js';
import { type LineStart, marginsOf, QUOTE_MARKS, readLineStart } from './line-start.js';
import { type Canvas, paint, type Style } from './styles.js';

/** Text is held back while its look is undecided, but no more of it than this. */
const MAX_HELD_CHARS = 300;
const MAX_RULE_COLUMNS = 80;
const FENCE = /^(`{3,}(?!.*`)|~{3,})\s*(.*)$/;
const RULE = /^ {0,3}(?:(?:- *){3,}|(?:\* *){3,}|(?:_ *){3,})$/;
/** Matches the start of JSON or a shell command that has no fence around it. */
const BARE_CODE = /^(?:[{}]|\[\s*(?:$|[{["])|\$ |>>> )/;
/** Matches text that has gone far enough to show what kind of line it is. */
const FIRST_WORD = new RegExp(`[\\p{L}\\p{N}]\\S{0,40}\\s|${IDEOGRAPH.source}`, 'u');
/** Matches up to the last place where a line may break. */
const WHOLE_WORDS = new RegExp(`^.*(?:\\S(?= )|[^\\s*_](?=${IDEOGRAPH.source}))`, 's');

/**
 * Renders Markdown for a terminal as it arrives. What it returns is final, so nothing is ever redrawn. It reads blocks
 * line by line, because a parser of whole documents has to wait for their end, and drops text such as surplus cells.
 */
export class MarkdownStream {
  /** The part of the current line that has not been shown. */
  private held = '';
  /** Renders more of the current line, once its start has been shown. */
  private rest?: (text: string) => string;
  private code?: CodeBlock;
  private table?: { margin: string; lines: string[] };
  /** The column at which the text of the latest list item begins. */
  private listIndent?: number;
  private blank: 'at-start' | 'due' | 'none' = 'at-start';

  constructor(
    private readonly canvas: Canvas,
    private readonly highlight: Highlighter,
  ) {}

  /** Whether a table is being held back, because its widths depend on its last row. */
  get isInTable(): boolean {
    return this.table !== undefined;
  }

  /** Adds a piece of untrusted text, and returns what is ready to print. */
  push(piece: string): string {
    const lines = (this.held + plainText(piece)).split('\n');
    this.held = lines.pop() ?? '';
    return lines.map((line) => this.wholeLine(line)).join('') + (this.code?.flush() ?? '') + this.partOfLine();
  }

  /** Returns all that was held back. */
  end(): string {
    const last = this.held || this.rest ? this.wholeLine(this.held) : '';
    return last + this.closeCode() + this.closeTable();
  }

  private wholeLine(line: string): string {
    const { rest, code } = this;
    if (rest) {
      this.rest = undefined;
      return `${rest(line)}\n`;
    }
    const start = readLineStart(line);
    if (code && (!code.quoted || start.quotes > 0)) {
      const text = code.quoted ? line.replace(QUOTE_MARKS, '') : line;
      if (code.endsAt(text)) return this.closeCode();
      code.add(text);
      return '';
    }
    const closed = this.closeCode();
    if (start.text.startsWith('|') && !start.bullet && !start.heading && !this.isCode(start)) {
      this.table ??= { margin: marginsOf(this.canvas, start).rest, lines: [] };
      this.table.lines.push(start.text);
      return closed + this.gap();
    }
    const before = closed + this.closeTable();
    if (line.trim()) return `${before}${this.gap()}${this.block(start)}\n`;
    if (this.blank === 'none') this.blank = 'due';
    return before;
  }

  /** Renders a whole line that is neither blank, nor in a table or a block of code. */
  private block(start: LineStart): string {
    const { canvas } = this;
    const { bars, first, rest } = marginsOf(canvas, start);
    if (RULE.test(start.unquoted)) {
      return bars + paint(canvas, ['dim'], '─'.repeat(Math.min(this.roomAfter(bars), MAX_RULE_COLUMNS)));
    }
    const [, marks, label = ''] = (!start.heading && FENCE.exec(start.text)) || [];
    if (!marks) {
      const { opening, text, render } = this.beginLine(start);
      return opening + render(text);
    }
    const language = /^[\w+]*/.exec(label)?.[0] ?? '';
    const indent = start.indent + start.bullet.length;
    this.code = new CodeBlock({ marks, indent, language }, rest, start.quotes > 0, this.highlight);
    return first + paint(canvas, ['dim'], `╭─ ${label}`.trimEnd());
  }

  /** Whether a line outside a fence is code, by its indent or its first signs. */
  private isCode({ indent, bullet, heading, text }: LineStart): boolean {
    if (indent >= (this.listIndent ?? 0) + 4) return true;
    if (bullet || heading || text.startsWith('|')) return false;
    return BARE_CODE.test(text) || (indent >= 2 && this.listIndent === undefined);
  }

  /** Returns a line's margin, its text, and a function that renders that text in one piece or in several. */
  private beginLine(start: LineStart) {
    const { canvas } = this;
    const { bars, first, rest } = marginsOf(canvas, start);
    if (this.isCode(start)) return { opening: bars, text: start.unquoted, render: (text: string) => text };
    const { bullet, indent, heading } = start;
    if (bullet) this.listIndent = indent + bullet.length;
    else if (indent === 0 && start.text) this.listIndent = undefined;
    const styles: Style[] = heading ? ['bold', ...(heading.length < 3 ? (['magenta'] as const) : [])] : [];
    const flow = new Flow(canvas, rest);
    const text = heading && !canvas.rich ? `${heading} ${start.text}` : start.text;
    return { opening: first, text, render: (more: string) => flow.add(spansOf(more, canvas.rich, styles)) };
  }

  /** Shows as much of an unfinished line as the rest of it can't change. */
  private partOfLine(): string {
    const isLong = this.held.length > MAX_HELD_CHARS;
    let shown = '';
    if (!this.rest && this.code) {
      if (!isLong || this.code.quoted) return '';
      this.rest = (text) => text;
    } else if (!this.rest) {
      const start = readLineStart(this.held);
      if (/^(?:\||```|~~~)/.test(start.text) || !(isLong || FIRST_WORD.test(start.text))) return '';
      shown = this.closeTable() + this.gap();
      const { opening, text, render } = this.beginLine(start);
      shown += opening;
      this.held = text;
      this.rest = render;
    }
    const words = WHOLE_WORDS.exec(this.held)?.[0] ?? '';
    if (!isLong && isOpen(words)) return shown;
    const ready = isLong && !words ? this.held.replace(/[\ud800-\udbff]$/, '') : words;
    this.held = this.held.slice(ready.length);
    return shown + this.rest(ready);
  }

  /** Returns the blank line that is due before more text. Several in a row count as one. */
  private gap(): string {
    const isDue = this.blank === 'due';
    this.blank = 'none';
    return isDue ? '\n' : '';
  }

  private roomAfter(margin: string): number {
    return Math.max(1, this.canvas.width - stringWidth(margin));
  }

  private closeCode(): string {
    const { code } = this;
    this.code = undefined;
    return code ? `${code.flush()}${code.margin}${paint(this.canvas, ['dim'], '╰─')}\n` : '';
  }

  private closeTable(): string {
    if (!this.table) return '';
    const { margin, lines } = this.table;
    this.table = undefined;
    const grid = gridLines({ rich: this.canvas.rich, width: this.roomAfter(margin) }, lines);
    return grid.map((line) => `${margin}${line}\n`).join('');
  }
}
