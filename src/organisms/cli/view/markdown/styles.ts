const CODES = {
  bold: [1, 22],
  dim: [2, 22],
  italic: [3, 23],
  underline: [4, 24],
  red: [31, 39],
  green: [32, 39],
  yellow: [33, 39],
  blue: [34, 39],
  magenta: [35, 39],
  cyan: [36, 39],
} as const;

/** A text colour or font style. The colours are the terminal's own, so they suit both light and dark themes. */
export type Style = keyof typeof CODES;

/** A piece of text in one look. */
export interface Span {
  text: string;
  styles: Style[];
  /** Whether the text must stay on one line, as code must. */
  unbroken?: boolean;
}

/** Where text is laid out. */
export interface Canvas {
  width: number;
  /** Whether escape codes may be used. */
  rich: boolean;
}

/** Applies styles if the canvas has them. The text must be trusted or already sanitised. */
export function paint({ rich }: Pick<Canvas, 'rich'>, styles: Style[], text: string): string {
  if (!rich || !text) return text;
  return styles.reduce((inner, style) => `\x1b[${CODES[style][0]}m${inner}\x1b[${CODES[style][1]}m`, text);
}
