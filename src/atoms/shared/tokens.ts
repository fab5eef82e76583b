import type { FilePart, Message, Question, TextPart } from './data-types.js';

/** Providers scale a large image down, and then charge between about 800 and 1,600 tokens for it. */
const IMAGE_TOKENS = 1200;
/** Most providers read a PDF's page both as text and as a picture. */
const PDF_PAGE_TOKENS = 1500;
/** Used for a PDF whose list of pages is compressed. */
const PDF_BYTES_PER_PAGE = 50_000;
/** The markers that a chat template puts around each turn. */
const TURN_TOKENS = 5;
/** A word of up to this many letters is usually one token. */
const SHORT_WORD_LETTERS = 7;
/** The upper bound's allowance for what a template may put around one text. */
const MAX_TEMPLATE_TOKENS = 16;
const MIN_WINDOW = 256;
/** A server that cuts a prompt keeps a few tokens free, or adds a few of its own. */
const WINDOW_SLACK = 8;

const [LOWER, UPPER, DIGIT, SPACE, NEWLINE, SYMBOL, NON_ASCII] = [0, 1, 2, 3, 4, 5, 6];

function kindOf(code: number): number {
  if (code >= 97 && code <= 122) return LOWER;
  if (code === 32 || code === 9) return SPACE;
  if (code >= 65 && code <= 90) return UPPER;
  if (code >= 48 && code <= 57) return DIGIT;
  if (code === 10 || code === 13) return NEWLINE;
  return code < 128 ? SYMBOL : NON_ASCII;
}

/** The tokens of one UTF-16 unit outside ASCII. Alphabets share tokens among letters, and CJK and emoji hardly do. */
function nonAsciiTokens(code: number): number {
  if (code < 0x370) return 0.6;
  return code < 0x2000 ? 0.36 : 0.85;
}

/** Estimates a text's tokens in one pass, by splitting it as tokenizers do: into words, numbers, symbols and indents. */
export function estimateTextTokens(text: string): number {
  let tokens = 0;
  let previous = NEWLINE;
  let length = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    const kind = kindOf(code);
    length = kind === previous || (kind === LOWER && previous === UPPER) ? length + 1 : 1;
    if (kind === LOWER) tokens += length === 1 ? 1 : length > SHORT_WORD_LETTERS ? 0.25 : 0.02;
    else if (kind === UPPER) tokens += length === 1 ? 1 : 0.3;
    // A space joins the word or the symbol after it, but never a number.
    else if (kind === DIGIT) tokens += length > 1 ? 0.3 : previous === SPACE ? 2 : 1;
    else if (kind === SPACE) tokens += length === 2 ? 1 : length > 2 ? 0.02 : 0;
    else if (kind === NEWLINE) tokens += length > 1 || previous === SYMBOL ? 0.1 : 1;
    else if (kind === SYMBOL) tokens += length === 1 ? 0.8 : code === text.charCodeAt(index - 1) ? 0.1 : 0.3;
    else tokens += nonAsciiTokens(code);
    previous = kind;
  }
  return Math.ceil(tokens);
}

function countPdfPages(data: string): number {
  const bytes = Buffer.from(data, 'base64').toString('latin1');
  return bytes.match(/\/Type\s{0,4}\/Page\b/g)?.length ?? Math.ceil(bytes.length / PDF_BYTES_PER_PAGE);
}

/** Estimates the tokens of a text, an image or a PDF. */
export function estimatePartTokens(part: TextPart | FilePart): number {
  if (part.type === 'text') return estimateTextTokens(part.text);
  return part.mediaType === 'application/pdf' ? countPdfPages(part.data) * PDF_PAGE_TOKENS : IMAGE_TOKENS;
}

function partsOf(message: Message): (string | TextPart | FilePart)[] {
  if (message.role === 'user') return message.parts;
  if (message.role === 'tool') return message.results.map(({ content }) => content);
  return [message.text, ...(message.toolCalls ?? []).map((call) => call.name + call.arguments)];
}

/** Estimates a request's input tokens. It is the same for every model, though their tokenizers differ. */
export function estimateTokens({ system = '', messages, tools, schema }: Question): number {
  const definitions = [tools, schema].map((value) => (value ? JSON.stringify(value) : ''));
  let tokens = TURN_TOKENS * (messages.length + (system ? 2 : 1));
  for (const part of [system, ...definitions, ...messages.flatMap(partsOf)]) {
    tokens += typeof part === 'string' ? estimateTextTokens(part) : estimatePartTokens(part);
  }
  return tokens;
}

/**
 * Returns wide bounds for a request's input tokens, for decisions where a wrong guess would cut a prompt. In some
 * tokenizers, each digit or punctuation mark is a whole token.
 */
export function tokenBounds({ system = '', messages, tools }: Question): { min: number; max: number } {
  let [min, max] = [0, 0];
  for (const part of [system, tools ? JSON.stringify(tools) : '', ...messages.flatMap(partsOf)]) {
    const text = typeof part === 'string' ? part : part.type === 'text' ? part.text : undefined;
    max += text === undefined ? IMAGE_TOKENS : MAX_TEMPLATE_TOKENS;
    for (let index = 0; text && index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code > 32) min += 1 / 6;
      max += code === 32 ? 0.15 : kindOf(code) <= UPPER ? 0.3 : 1;
    }
  }
  return { min: Math.floor(min), max: Math.ceil(max) };
}

/**
 * Whether a server seems to have cut the prompt to its window without saying so, as Ollama's compatible APIs do. It
 * then reports about a window's size, which is a power of two, for a prompt that must be longer.
 */
export function seemsTruncated(request: Question, inputTokens = 0): boolean {
  const window = 2 ** Math.round(Math.log2(inputTokens));
  const isWindowSize = window >= MIN_WINDOW && Math.abs(inputTokens - window) <= WINDOW_SLACK;
  return isWindowSize && tokenBounds(request).min > inputTokens;
}
