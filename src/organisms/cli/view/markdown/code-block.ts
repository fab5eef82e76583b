/** Colours lines of code. */
export type Highlighter = (lines: string[], language: string) => string[];

/** Earlier lines are coloured again with each new one, since a string or a comment may have begun in them. */
const USUAL_CONTEXT_LINES = 40;
const MAX_CONTEXT_LINES = 200;

/** A fenced block of code that is still open. Its lines get no margin and no wrapping, so that they can be copied. */
export class CodeBlock {
  private context: string[] = [];
  private waiting: string[] = [];

  constructor(
    private readonly fence: { marks: string; indent: number; language: string },
    /** What begins the block's first and last line. */
    readonly margin: string,
    /** Whether the block is inside a quotation. */
    readonly quoted: boolean,
    private readonly highlight: Highlighter,
  ) {}

  /** Whether a line is this block's closing fence. */
  endsAt(line: string): boolean {
    const marks = line.trim();
    const isFence = /^(?:`+|~+)$/.test(marks) && marks.startsWith(this.fence.marks);
    return isFence && line.indexOf(marks) < this.fence.indent + 4;
  }

  /** Adds a line, which `flush` will return. */
  add(line: string): void {
    this.waiting.push(line);
  }

  /** Returns the lines that were added since the last call, coloured. */
  flush(): string {
    const lines = this.waiting.splice(0);
    if (lines.length === 0) return '';
    const { length } = this.context;
    const atTopLevel = this.context.at(-1) === '' && /^\S/.test(lines[0] ?? '');
    if (length > (atTopLevel ? USUAL_CONTEXT_LINES : MAX_CONTEXT_LINES)) this.context = [];
    this.context = this.context.concat(lines);
    return `${this.highlight(this.context, this.fence.language).slice(-lines.length).join('\n')}\n`;
  }
}
