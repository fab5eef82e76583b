import { mainPartOf, type OfficeArchive, openOfficeArchive } from './office-archive.js';

/** Elements whose text is not shown: deleted or moved text, tab stops, and a second copy for older programs. */
const HIDDEN = new Set(['del', 'moveFrom', 'tabs', 'Fallback', 'pPrChange']);
const CHARACTERS = new Map([
  ['tab', '\t'],
  ['br', '\n'],
  ['cr', '\n'],
  ['noBreakHyphen', '-'],
]);
/** The parts that follow the body, each under its name. */
const SIDE_PARTS = ['header', 'footer', 'footnotes', 'endnotes', 'comments'];

/** Returns a part's text: a line for each paragraph or table row, with `|` between cells. */
async function textOfPart(archive: OfficeArchive, part: string): Promise<string> {
  const pieces: string[] = [];
  let hiddenDepth = 0;
  let cellDepth = 0;
  await archive.parse(part, {
    open(name, { id, type }) {
      if (HIDDEN.has(name)) hiddenDepth++;
      if (hiddenDepth > 0) return;
      if (name === 'tc') cellDepth++;
      if (name === 'tc') pieces.push('| ');
      else if (name === 'numPr') pieces.push('- ');
      else if (/^(?:foot|end)note(?:Reference)?$/.test(name) && !type) pieces.push(`[${id}]`);
      else if (CHARACTERS.has(name))
        pieces.push(cellDepth > 0 && name !== 'noBreakHyphen' ? ' ' : (CHARACTERS.get(name) ?? ''));
    },
    text(text, parent) {
      if (parent === 't' && hiddenDepth === 0) pieces.push(text);
    },
    close(name) {
      if (HIDDEN.has(name)) hiddenDepth--;
      if (hiddenDepth > 0) return;
      if (name === 'tc') cellDepth--;
      else if (name === 'p') pieces.push(cellDepth > 0 ? ' ' : '\n');
      else if (name === 'tr') pieces.push('|\n');
    },
  });
  return pieces.join('').trim();
}

/** Returns the text of a `.docx` file, with tracked changes accepted. */
export async function wordText(bytes: Buffer): Promise<string> {
  const archive = await openOfficeArchive(bytes);
  const main = await mainPartOf(archive, 'word/document.xml');
  const sections = new Set([await textOfPart(archive, main)]);
  for (const { type, part } of await archive.relationsOf(main)) {
    const text = SIDE_PARTS.includes(type) && (await textOfPart(archive, part));
    if (text) sections.add(`[${type}]\n${text}`);
  }
  return [...sections].join('\n\n');
}
