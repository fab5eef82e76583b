const OPEN = '<think>';
const CLOSE = '</think>';

/** Separates a leading `<think>…</think>` from streamed text, even if a tag is split across chunks. */
export class ThinkSplitter {
  private state: 'start' | 'thinking' | 'after' | 'answer' = 'start';
  /** Leading whitespace, stored separately so that a long run of it isn't scanned again for each chunk. */
  private space = '';
  private buffer = '';

  constructor(
    private readonly onText: (text: string) => void,
    private readonly onReasoning: (text: string) => void,
  ) {}

  push(chunk: string): void {
    if (this.state === 'answer') this.onText(chunk);
    else if (this.state === 'thinking') this.think(chunk);
    else if (this.state === 'start') this.begin(chunk);
    else if (chunk.trim()) this.answer(chunk.replace(/^\s+/, ''));
  }

  /** Flushes the buffered text. Returns false if `<think>` was never closed. */
  end(): boolean {
    const { buffer, state } = this;
    this.buffer = '';
    if (buffer && state === 'thinking') this.onReasoning(buffer);
    else if (buffer) this.answer(this.space + buffer);
    return state !== 'thinking';
  }

  /** Buffers the start of the text until it is clear whether it is a `<think>` tag. */
  private begin(chunk: string): void {
    const rest = this.buffer ? chunk : chunk.trimStart();
    this.space += chunk.slice(0, chunk.length - rest.length);
    const opening = this.buffer + rest;
    this.buffer = '';
    if (opening.startsWith(OPEN)) {
      this.state = 'thinking';
      this.think(opening.slice(OPEN.length));
    } else if (OPEN.startsWith(opening)) this.buffer = opening;
    else this.answer(this.space + opening);
  }

  /** Emits reasoning, but holds back trailing text that could be the start of the closing tag. */
  private think(chunk: string): void {
    const text = this.buffer + chunk;
    const close = text.indexOf(CLOSE);
    const bracket = text.lastIndexOf('<');
    const unsure = bracket >= 0 && CLOSE.startsWith(text.slice(bracket)) ? bracket : text.length;
    const end = close >= 0 ? close : unsure;
    if (end > 0) this.onReasoning(text.slice(0, end));
    this.buffer = close >= 0 ? '' : text.slice(end);
    if (close < 0) return;
    this.state = 'after';
    this.push(text.slice(close + CLOSE.length));
  }

  /** Treats this text and everything after it as the answer. */
  private answer(text: string): void {
    this.state = 'answer';
    this.onText(text);
  }
}
