/** A snapshot may copy this many entries for each character read since the last, which keeps the whole linear. */
const COPIES_PER_CHARACTER = 16;

const ESCAPES: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };

/** An object or an array that is still open. */
interface Frame {
  /** An array's items, or an object's fields as pairs. */
  entries: unknown[];
  isArray: boolean;
  /** In an object, the name that waits for its value. */
  key?: string;
}

/** A frame's value, with the entry that is still growing. Null fields are left out, since strict modes invent them. */
function toValue({ entries, isArray, key }: Frame, growing: unknown, keepNulls: boolean): unknown {
  if (isArray) return growing === undefined ? [...entries] : [...entries, growing];
  const fields = [...entries, ...(growing === undefined || key === undefined ? [] : [[key, growing]])] as [
    string,
    unknown,
  ][];
  return Object.fromEntries(keepNulls ? fields : fields.filter(([, value]) => value !== null));
}

/** Reads the first object or array in a text that comes in pieces, each character once. It judges nothing. */
export class PartialJson {
  private readonly stack: Frame[] = [];
  private root: unknown;
  /** The string that is being read. */
  private text?: string;
  /** What has come of an escape, without its backslash. */
  private escape?: string;
  /** The number or word that is being read. */
  private word = '';
  /** The entries of all open frames, and one for each: what a snapshot costs. */
  private snapshotCost = 0;
  private charsSinceSnapshot = 0;
  private changed = false;

  /** `onItem` gets each whole item of the root array, or of the array in the root's field `value`. */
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

  /** The value so far, where it has changed and the copy is worth its cost. No later piece changes it. */
  snapshot(): unknown {
    if (!this.changed || this.charsSinceSnapshot * COPIES_PER_CHARACTER < this.snapshotCost) return undefined;
    this.changed = false;
    this.charsSinceSnapshot = 0;
    return this.root ?? this.stack.reduceRight<unknown>((inner, frame) => toValue(frame, inner, false), this.text);
  }

  /** Reads a string up to its next quote or backslash, and gives the index after. */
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

  /** Reads one character after a backslash. */
  private readEscape(character: string): void {
    const escaped = this.escape + character;
    const isCode = escaped.startsWith('u');
    this.escape = isCode && escaped.length < 5 ? escaped : undefined;
    if (this.escape !== undefined) return;
    this.append(isCode ? String.fromCharCode(Number.parseInt(escaped.slice(1), 16)) : (ESCAPES[escaped] ?? escaped));
  }

  /** Adds to the string that is being read. A field's name is no change until its value begins. */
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

  /** Takes a number, `true`, `false` or `null`, now that it is known to be whole. */
  private endWord(): void {
    const { word } = this;
    this.word = '';
    this.add(word === 'true' ? true : word === 'false' ? false : Number.isNaN(Number(word)) ? null : Number(word));
  }

  /** Puts a whole value where it belongs. A string or a container has been shown already, as it grew. */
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
