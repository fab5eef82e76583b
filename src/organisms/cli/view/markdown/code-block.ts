/** Colours lines of code. */
export type Highlighter = (lines: string[], language: string) => string[];

/** Earlier lines are coloured again with each new one, since a string or a comment may have begun in them. */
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
    const { language } = this.fence;
    const all = this.context.concat(lines);
    const coloured = this.highlight(all, language);
    const last = all.at(-1) ?? '';
    // A line that looks the same without the earlier ones began outside any string or comment, so they can go.
    const standsAlone = /[a-z]/i.test(last) && this.highlight([last], language)[0] === coloured.at(-1);
    this.context = standsAlone || all.length > MAX_CONTEXT_LINES ? [last] : all;
    return `${coloured.slice(-lines.length).join('\n')}\n`;
  }
}
