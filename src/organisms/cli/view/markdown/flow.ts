import stringWidth from 'string-width';
import { type Canvas, paint, type Span } from './styles.js';

/** Chinese and Japanese have no spaces, so a line may break before any of these characters. */
export const IDEOGRAPH = /[\u3041-\u3096\u30a1-\u30fa\u3400-\u9fff]/;
const PIECE = new RegExp(`[ \\t]+|[^ \\t](?:(?!${IDEOGRAPH.source})[^ \\t])*`, 'g');

/** What stays together on a line, or a run of spaces. */
interface Word {
  parts: Span[];
  width: number;
  isSpace: boolean;
}

/** Splits spans at the places where a line may break. */
export function wordsOf(spans: Span[]): Word[] {
  const words: Word[] = [];
  for (const span of spans) {
    for (const piece of span.unbroken ? [span.text] : (span.text.match(PIECE) ?? [])) {
      const text = piece.replaceAll('\t', ' ');
      const isSpace = !span.unbroken && text.startsWith(' ');
      const [last, part, width] = [words.at(-1), { ...span, text }, stringWidth(text)];
      if (last && !last.isSpace && !isSpace && !IDEOGRAPH.test(text.charAt(0))) {
        last.parts.push(part);
        last.width += width;
      } else words.push({ parts: [part], width, isSpace });
    }
  }
  return words;
}

/** Fills lines with words as they come. A word that is longer than a line is left whole, so that it can be copied. */
export class Flow {
  private readonly indent: number;
  private column: number;
  /** Spaces are held back, because the line may break in their place. */
  private spaces: Word[] = [];

  /** `margin` begins every line but the first, which the caller has begun and filled up to `start`. */
  constructor(
    private readonly canvas: Canvas,
    private readonly margin = '',
    start = stringWidth(margin),
  ) {
    this.indent = stringWidth(margin);
    this.column = start;
  }

  /** Returns the spans as they are to be printed. */
  add(spans: Span[]): string {
    let shown = '';
    for (const word of wordsOf(spans)) {
      if (word.isSpace) {
        this.spaces.push(word);
        continue;
      }
      const words = [...this.spaces.splice(0), word];
      const width = words.reduce((sum, each) => sum + each.width, 0);
      const continuesLongWord = words.length === 1 && word.width > this.canvas.width;
      const breaks = this.column > this.indent && this.column + width > this.canvas.width && !continuesLongWord;
      this.column = breaks ? this.indent + word.width : this.column + width;
      if (breaks) shown += `\n${this.margin}`;
      const parts = breaks ? word.parts : words.flatMap((each) => each.parts);
      shown += parts.map(({ styles, text }) => paint(this.canvas, styles, text)).join('');
    }
    return shown;
  }
}
