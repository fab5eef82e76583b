import { stripVTControlCharacters } from 'node:util';

/** The parts of a Jupyter notebook (format 4) that hold text. */
interface Cell {
  cell_type?: string;
  source?: unknown;
  outputs?: { text?: unknown; traceback?: string[]; ename?: string; evalue?: string; data?: Record<string, unknown> }[];
}

/** One output is stored in several forms. The first of these that it has is sent. */
const TEXT_TYPES = ['text/markdown', 'text/plain', 'text/latex', 'text/html', 'application/json'];

/** A notebook stores a text as one string, or as a list of its lines. */
function joinLines(value: unknown): string {
  const lines = [value ?? ''].flat();
  const text = lines.every((line) => typeof line === 'string') ? lines.join('') : JSON.stringify(value);
  return stripVTControlCharacters(text)
    .replace(/(data:[\w/+.-]{1,80};base64,)[\w+/=]{100,}/g, '$1…')
    .trimEnd();
}

function outputText({ text, traceback, ename, evalue, data = {} }: NonNullable<Cell['outputs']>[number]): string {
  if (ename) return joinLines(traceback?.join('\n') || `${ename}: ${evalue}`);
  const types = Object.keys(data);
  const shown = TEXT_TYPES.find((type) => types.includes(type));
  const omitted = types.filter((type) => !TEXT_TYPES.includes(type)).map((type) => `[${type} left out]`);
  return [joinLines(shown ? data[shown] : text), ...omitted].filter(Boolean).join('\n');
}

/** Returns a notebook's cells and their text outputs, or undefined if the text is not a notebook. */
export function notebookText(json: string): string | undefined {
  try {
    const cells: Cell[] = JSON.parse(json).cells;
    const sections = cells.flatMap(({ cell_type: type, source, outputs = [] }, index) => [
      `[cell ${index + 1}: ${type}]\n${joinLines(source)}`,
      ...outputs.map((output) => `[output]\n${outputText(output)}`),
    ]);
    return sections.join('\n\n');
  } catch {
    // A notebook with a merge conflict, for example, is sent as the text that it is.
    return undefined;
  }
}

/** Whether `notebookText` has put a placeholder where a binary output was. */
export function lostBinaryOutputs(text: string): boolean {
  return /^\[\w+\/\S+ left out\]$|;base64,…/m.test(text);
}
