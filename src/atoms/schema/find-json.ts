/** Limiting the number of candidates keeps the search linear in the length of the text. */
const MAX_CANDIDATES = 16;

/** The JSON values in a text, most likely first. `parseError` is the first error that a candidate gave. */
interface FoundJson {
  values: unknown[];
  parseError?: string;
}

/**
 * Finds the JSON in a model's text. It tries the whole text, then code blocks (last first), then JSON within the prose.
 */
export function findJson(text: string): FoundJson {
  const whole = parseAll([text.trim()]);
  if (whole.values.length > 0) return whole;
  const fenced = parseAll(fencedBlocks(text).reverse());
  if (fenced.values.length > 0) return fenced;
  const spans = bracketedSpans(text)
    .reverse()
    .sort((one, other) => other.length - one.length);
  // A `[1]` or a `{}` in the prose must not be taken as the answer when the real answer is invalid.
  return parseAll(spans.filter((span, index) => index === 0 || span.includes('"')));
}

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

/** The contents of the Markdown code blocks that are marked as JSON or have no language. */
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

/**
 * Finds the outermost bracketed spans that start like JSON. Values nested in a truncated or invalid span are never
 * returned.
 */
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
