import type { Highlighter } from './code-block.js';
import type { MarkdownStream } from './markdown-stream.js';

/** What renders Markdown and code for one terminal. */
export interface Renderer {
  /** Begins a text that is laid out in the given number of columns. */
  begin(width: number): MarkdownStream;
  highlight: Highlighter;
}

/** Loads the Markdown parser, and the grammars of code if the terminal has colours. */
export async function loadRenderer(rich: boolean): Promise<Renderer> {
  const { MarkdownStream } = await import('./markdown-stream.js');
  const highlight: Highlighter = rich ? (await import('./highlight.js')).highlight : (lines) => lines;
  return { highlight, begin: (width) => new MarkdownStream({ width, rich }, highlight) };
}
