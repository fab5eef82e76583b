import stringWidth from 'string-width';
import wrapAnsi from 'wrap-ansi';
import type { Settings } from '../../../atoms/settings/types.js';
import { plainText } from '../../../atoms/shared/plain-text.js';
import type { MarkdownStream } from './markdown/markdown-stream.js';
import type { Renderer } from './markdown/renderer.js';
import { paint, type Style } from './markdown/styles.js';
import { WordWrapper } from './word-wrapper.js';

export type { Style };

/** Prose is hard to read in longer lines, however wide the terminal is. */
export const MAX_PROSE_COLUMNS = 100;

/**
 * Wraps stdout or stderr. Untrusted text must go through `text`, `prose`, `answer` or `say`, which keep control
 * characters from reaching a terminal.
 */
export class Screen {
  readonly isTerminal: boolean;
  /** Whether colours and redrawn lines may be used. */
  readonly rich: boolean;
  /** Only a terminal has one, after `loadRenderer`. */
  renderer?: Renderer;
  private markdown?: MarkdownStream;
  private readonly wrapper = new WordWrapper();
  private atLineStart = true;
  private pinned: string[] = [];

  constructor(
    private readonly stream: NodeJS.WriteStream,
    { variables }: Settings,
  ) {
    this.isTerminal = stream.isTTY === true;
    this.rich = this.isTerminal && !variables.NO_COLOR && variables.TERM?.value !== 'dumb';
  }

  /** The terminal's width in columns, or infinity if the stream is not a terminal. */
  get width(): number {
    return this.isTerminal ? this.stream.columns || 80 : Number.POSITIVE_INFINITY;
  }

  /** The number of lines that can be redrawn. The cursor can't reach lines that have scrolled off the screen. */
  get height(): number {
    return Math.max(2, (this.stream.rows || 24) - 1);
  }

  /** Applies a style if the terminal supports styles. The text must be trusted or already sanitised. */
  paint(style: Style | undefined, text: string): string {
    return paint(this, style ? [style] : [], text);
  }

  /** Writes the output unchanged, above the pinned lines. */
  write(output: string): void {
    if (output === '') return;
    this.atLineStart = output.endsWith('\n');
    this.stream.write(this.erasePinned() + output + this.pinned.map((line) => `${line}\n`).join(''));
  }

  /** Writes untrusted text. A pipe gets the exact bytes, and a terminal gets it without control characters. */
  text(text: string): void {
    this.write(this.isTerminal ? plainText(text) : text);
  }

  /**
   * Like `text`, but wraps it at word boundaries on a terminal. Call `endLine` afterwards to flush the last
   * word.
   */
  prose(text: string): void {
    this.write(this.isTerminal ? this.wrapper.push(plainText(text), this.width) : text);
  }

  /** Prepares a terminal for Markdown and code. Nothing is loaded for a pipe. */
  async loadRenderer(): Promise<void> {
    if (this.isTerminal) this.renderer ??= await (await import('./markdown/renderer.js')).loadRenderer(this.rich);
  }

  /** Like `prose`, but renders Markdown once the renderer is loaded. `endLine` ends the answer. */
  answer(text: string, beforeWriting?: () => void): void {
    this.markdown ??= this.renderer?.begin(Math.min(this.width, MAX_PROSE_COLUMNS));
    const shown = this.markdown?.push(text);
    if (shown !== '') beforeWriting?.();
    if (shown === undefined) this.prose(text);
    else this.write(shown);
  }

  /** Whether the answer's latest lines are a table that can't be shown yet. */
  get isAwaitingTable(): boolean {
    return this.markdown?.isInTable === true;
  }

  /** Flushes any held text, and writes a newline if the cursor is in mid-line. */
  endLine(): void {
    this.write(this.markdown?.end() ?? this.wrapper.push('', this.width, true));
    this.markdown = undefined;
    if (!this.atLineStart) this.write('\n');
  }

  /** Writes lines that are already formatted. */
  lines(lines: string[]): void {
    this.write(lines.map((line) => `${line}\n`).join(''));
  }

  /** Writes a message, wrapped at word boundaries. A path is never split, so that it can be copied. */
  say(message: string, style?: Style): void {
    const plain = plainText(message);
    this.endLine();
    this.lines([this.paint(style, this.isTerminal ? wrapAnsi(plain, this.width) : plain)]);
  }

  /** Writes a value as JSON. It also escapes the control characters that JSON allows but a terminal would act on. */
  json(value: unknown, indent = 2): void {
    const json = JSON.stringify(value, null, indent);
    this.lines([json.replace(/[\x7f-\x9f]/g, (sign) => `\\u00${sign.charCodeAt(0).toString(16)}`)]);
  }

  /**
   * Replaces the lines pinned to the bottom of the terminal. An empty list removes them. Only a rich terminal shows
   * them.
   */
  pin(lines: string[]): void {
    if (!this.rich || lines.join('\n') === this.pinned.join('\n')) return;
    this.stream.write(this.erasePinned() + lines.map((line) => `${line}\n`).join(''));
    this.pinned = lines;
  }

  /** Returns the escape codes that erase the pinned lines. A line may span several rows if the window was narrowed. */
  private erasePinned(): string {
    const rows = this.pinned.reduce((sum, line) => sum + (Math.ceil(stringWidth(line) / this.width) || 1), 0);
    // Rows are erased one by one, because some terminals copy a cleared screen to the scrollback on every frame.
    return rows > 0 ? `\r\x1b[2K${'\x1b[A\x1b[2K'.repeat(rows)}` : '';
  }
}
