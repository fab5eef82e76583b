/** A snapshot may copy this many entries per character read since the last one. This keeps the total work linear. */
const COPIES_PER_CHARACTER = 16;

const ESCAPES: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };

/** An object or an array that is still open. */
interface Frame {
  /** An array's items, or an object's fields as pairs. */
  entries: unknown[];
  isArray: boolean;
  /** In an object, the key whose value has not been read yet. */
  key?: string;
}

/**
 * Builds a frame's value, including the unfinished entry. Null fields can be left out, because strict modes add them.
 */
function toValue({ entries, isArray, key }: Frame, growing: unknown, keepNulls: boolean): unknown {
  if (isArray) return growing === undefined ? [...entries] : [...entries, growing];
  const fields = [...entries, ...(growing === undefined || key === undefined ? [] : [[key, growing]])] as [
    string,
    unknown,
  ][];
  return Object.fromEntries(keepNulls ? fields : fields.filter(([, value]) => value !== null));
}

/**
 * Incrementally parses the first object or array in streamed text. It reads each character once, and does not validate.
 */
export class PartialJson {
  private readonly stack: Frame[] = [];
  private root: unknown;
  /** The string that is being read. */
  private text?: string;
  /** The part of an escape sequence that has been read, without its backslash. */
  private escape?: string;
  /** The number or word that is being read. */
  private word = '';
  /** The number of open frames plus the number of their entries. */
  private snapshotCost = 0;
  private charsSinceSnapshot = 0;
  private changed = false;

  /** `onItem` is called with each complete item of the root array, or of the array in the root's `value` field. */
  constructor(private readonly onItem?: (item: unknown) => void) {}

  /** Reads the next piece. */
  push(piece: string): void {
    this.charsSinceSnapshot += piece.length;
    for (let index = 0; index < piece.length && this.root === undefined; ) {
      if (this.text === undefined) this.readStructure(piece.charAt(index++));
      else if (this.escape !== undefined) this.readEscape(piece.charAt(index++));
      else index = this.readText(piece, index);
    }
  }

  /**
   * Returns a copy of the value so far. Returns undefined if nothing has changed, or if a copy would cost too much yet.
   */
  snapshot(): unknown {
    if (!this.changed || this.charsSinceSnapshot * COPIES_PER_CHARACTER < this.snapshotCost) return undefined;
    this.changed = false;
    this.charsSinceSnapshot = 0;
    return this.root ?? this.stack.reduceRight<unknown>((inner, frame) => toValue(frame, inner, false), this.text);
  }

  /** Reads a string up to its next quote or backslash, and returns the index after that. */
  private readText(piece: string, start: number): number {
    let end = start;
    while (end < piece.length && piece[end] !== '"' && piece[end] !== '\\') end++;
    this.append(piece.slice(start, end));
    if (piece[end] === '\\') this.escape = '';
    else if (piece[end] === '"') {
      const { text } = this;
      this.text = undefined;
      this.add(text);
    }
    return end + 1;
  }

  private readEscape(character: string): void {
    const escaped = this.escape + character;
    const isCode = escaped.startsWith('u');
    this.escape = isCode && escaped.length < 5 ? escaped : undefined;
    if (this.escape !== undefined) return;
    this.append(isCode ? String.fromCharCode(Number.parseInt(escaped.slice(1), 16)) : (ESCAPES[escaped] ?? escaped));
  }

  /** Appends to the current string. An object key does not count as a change until its value begins. */
  private append(text: string): void {
    this.text += text;
    const top = this.stack.at(-1);
    if (text && (top?.isArray || top?.key !== undefined)) this.changed = true;
  }

  /** Reads one character outside a string. */
  private readStructure(character: string): void {
    const opens = character === '{' || character === '[';
    if (!opens && this.stack.length === 0) return;
    if (/[\w.+-]/.test(character)) {
      this.word += character;
      return;
    }
    if (this.word) this.endWord();
    if (character === '"') this.text = '';
    else if (opens) {
      this.stack.push({ entries: [], isArray: character === '[' });
      this.snapshotCost++;
      this.changed = true;
    } else if (character === '}' || character === ']') {
      const frame = this.stack.pop() as Frame;
      this.snapshotCost -= frame.entries.length + 1;
      this.add(toValue(frame, undefined, Boolean(this.onItem)), false);
    }
  }

  /** Adds the number, `true`, `false` or `null` that has just ended. */
  private endWord(): void {
    const { word } = this;
    this.word = '';
    this.add(word === 'true' ? true : word === 'false' ? false : Number.isNaN(Number(word)) ? null : Number(word));
  }

  /**
   * Adds a complete value to its parent. For a string or a container this is no change, because snapshots showed it
   * while it grew.
   */
  private add(value: unknown, shows = typeof value !== 'string' || value === ''): void {
    const top = this.stack.at(-1);
    if (!top) this.root = value;
    else if (!top.isArray && top.key === undefined) top.key = String(value);
    else {
      top.entries.push(top.isArray ? value : [top.key, value]);
      top.key = undefined;
      this.snapshotCost++;
      this.changed ||= shows;
      const isOutermost = this.stack.length === 1 || (this.stack.length === 2 && this.stack[0]?.key === 'value');
      if (top.isArray && isOutermost) this.onItem?.(value);
    }
  }
}
