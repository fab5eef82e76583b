import { findLoneClose, REASONING_TAGS, type ReasoningTag } from './reasoning-tags.js';

const QUOTES = ['`', '"', "'"];

/** What is known about a reply before it starts. */
interface SplitterOptions {
  /** Whether the prompt asks for this tag, which makes it part of the answer. */
  isRequested?(tag: ReasoningTag): boolean;
  /** True if the model's template may have opened the thought, so that text is held back until that is clear. */
  mayStartOpen?: boolean;
}

/** Separates a leading `<think>…</think>`, or the like, from streamed text, even if a tag is split across chunks. */
export class ThinkSplitter {
  /** The tag that the text started with. */
  tag?: ReasoningTag;
  /** The closing tag at which held text was split. */
  loneClose?: string;
  private state: 'start' | 'holding' | 'thinking' | 'after' | 'answer' = 'start';
  /** Leading whitespace, stored separately so that a long run of it isn't scanned again for each chunk. */
  private space = '';
  private buffer = '';
  /** The last character of the reasoning that has been emitted. */
  private previous = '';
  /** The end of the held text, in which a closing tag may have started. */
  private heldTail = '';
  private hasHeldClose = false;

  constructor(
    private readonly onText: (text: string) => void,
    private readonly onReasoning: (text: string) => void,
    private readonly options: SplitterOptions = {},
  ) {}

  push(chunk: string): void {
    if (this.state === 'answer') this.onText(chunk);
    else if (this.state === 'thinking') this.think(chunk);
    else if (this.state === 'start') this.begin(chunk);
    else if (this.state === 'holding') this.hold(chunk);
    else if (chunk.trim()) this.answer(chunk.replace(/^\s+/, ''));
  }

  /** Changes whether a thought without an opening tag is expected. It has no effect once the text has started. */
  expectOpenThought(expected: boolean): void {
    this.options.mayStartOpen = expected;
  }

  /** Flushes the buffered text. Returns false if the opening tag was never closed. */
  end(): boolean {
    if (this.state === 'thinking') this.think('', true);
    if (this.state === 'holding') this.release();
    const { buffer } = this;
    this.buffer = '';
    if (buffer) this.answer(this.space + buffer);
    return this.state !== 'thinking';
  }

  /** Buffers the start of the text until it is clear whether it is an opening tag. */
  private begin(chunk: string): void {
    const rest = this.buffer ? chunk : chunk.trimStart();
    this.space += chunk.slice(0, chunk.length - rest.length);
    const opening = this.buffer + rest;
    this.buffer = '';
    this.tag = REASONING_TAGS.find((tag) => opening.startsWith(tag.open) && !this.options.isRequested?.(tag));
    if (this.tag) {
      this.state = 'thinking';
      this.think(opening.slice(this.tag.open.length));
    } else if (REASONING_TAGS.some(({ open }) => open.startsWith(opening))) this.buffer = opening;
    else if (this.options.mayStartOpen) {
      this.state = 'holding';
      this.hold(opening);
    } else this.answer(this.space + opening);
  }

  /** Holds text back until a closing tag and the start of an answer have come. */
  private hold(chunk: string): void {
    this.buffer += chunk;
    const recent = this.heldTail + chunk;
    this.heldTail = recent.slice(-32);
    const hasClose = REASONING_TAGS.some(({ close }) => recent.includes(close));
    this.hasHeldClose ||= hasClose;
    // The decision waits until the tag has left the tail, because what follows it shows whether it is only mentioned.
    if (this.hasHeldClose && !hasClose) this.release();
  }

  /** Emits the held text, as a thought and an answer if it has a closing tag. */
  private release(): void {
    const held = this.space + this.buffer;
    this.buffer = '';
    const split = findLoneClose(held);
    this.loneClose = split?.close;
    if (split) this.onReasoning(split.reasoning);
    this.answer(split?.answer ?? held);
  }

  /** Emits reasoning, but holds back trailing text that could be the start of the closing tag. */
  private think(chunk: string, last = false): void {
    const { close } = this.tag as ReasoningTag;
    const text = this.buffer + chunk;
    const quoteBefore = (at: number) => QUOTES.find((quote) => quote === (text[at - 1] ?? this.previous));
    let at = text.indexOf(close);
    // A tag in quotes is one that the model is thinking about.
    while (at >= 0 && quoteBefore(at) && quoteBefore(at) === text[at + close.length]) at = text.indexOf(close, at + 1);
    const closes = at >= 0 && (last || at + close.length < text.length || !quoteBefore(at));
    let end = at >= 0 ? at : last ? text.length : Math.max(0, text.length - close.length + 1);
    while (at < 0 && !close.startsWith(text.slice(end))) end++;
    if (end > 0) this.onReasoning(text.slice(0, end));
    this.previous = text[end - 1] ?? this.previous;
    this.buffer = closes ? '' : text.slice(end);
    if (!closes) return;
    this.state = 'after';
    this.push(text.slice(at + close.length));
  }

  /** Treats this text and everything after it as the answer. */
  private answer(text: string): void {
    this.state = 'answer';
    this.onText(text);
  }
}
