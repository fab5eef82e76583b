/** So many candidates are tried at most, which keeps the time linear. */
const MAX_CANDIDATES = 16;

/** What was found in a text, likeliest first; `fault` tells why the likeliest candidate of all is no JSON. */
interface FoundJson {
  values: unknown[];
  parseError?: string;
}

/** The JSON in a model's text: the whole of it, else its fenced blocks (last first), else what stands in the prose. */
export function findJson(text: string): FoundJson {
  const whole = parseAll([text.trim()]);
  if (whole.values.length > 0) return whole;
  const fenced = parseAll(fencedBlocks(text).reverse());
  if (fenced.values.length > 0) return fenced;
  const spans = bracketedSpans(text)
    .reverse()
    .sort((one, other) => other.length - one.length);
  // A `[1]` or a `{}` in the prose must not stand in for a faulty answer beside it.
  return parseAll(spans.filter((span, index) => index === 0 || span.includes('"')));
}

/** Those of the first candidates that are JSON. */
function parseAll(candidates: string[]): FoundJson {
  const found: FoundJson = { values: [] };
  for (const candidate of candidates.slice(0, MAX_CANDIDATES)) {
    try {
      found.values.push(JSON.parse(candidate));
    } catch (error) {
      found.parseError ??= (error as SyntaxError).message;
    }
  }
  return found;
}

/** The contents of Markdown code fences that are marked as JSON, or not at all. */
function fencedBlocks(text: string): string[] {
  const blocks: string[] = [];
  let opening: RegExpExecArray | undefined;
  for (const fence of text.matchAll(/^[ \t]*(?:`{3,}|~{3,})(.*)$/gm)) {
    if (opening && /^(?:json\w?)?$/i.test(opening[1]?.trim() ?? '')) {
      blocks.push(text.slice(opening.index + opening[0].length, fence.index));
    }
    opening = opening ? undefined : fence;
  }
  return blocks;
}

/** The outermost bracketed stretches that begin like JSON. A cut or faulty one never offers its parts. */
function bracketedSpans(text: string): string[] {
  const opener = /\{\s*(?:["'}]|\/\/|\w+\s*:)|\[\s*(?:["[\]{]|(?:-?\d[\d.eE+-]*|true|false|null)\s*[,\]])/g;
  const spans: string[] = [];
  for (let match = opener.exec(text); match; match = opener.exec(text)) {
    opener.lastIndex = endOfSpan(text, match.index);
    spans.push(text.slice(match.index, opener.lastIndex));
  }
  return spans;
}

/** The index after the bracket that closes the one at `start`, or the text's end. */
function endOfSpan(text: string, start: number): number {
  let depth = 0;
  let inString = false;
  for (let index = start; index < text.length; index++) {
    const character = text[index];
    if (character === '"') inString = !inString;
    else if (inString) index += character === '\\' ? 1 : 0;
    else if (character === '{' || character === '[') depth++;
    else if ((character === '}' || character === ']') && --depth === 0) return index + 1;
  }
  return text.length;
}
