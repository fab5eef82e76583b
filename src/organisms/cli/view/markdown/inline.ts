import { Lexer, type MarkedToken, type Token } from 'marked';
import { plainText } from '../../../../atoms/shared/plain-text.js';
import type { Span, Style } from './styles.js';

/** A longer line is shown as typed, because some texts take the parser quadratic time. */
const MAX_PARSED_CHARS = 5000;
/** Matches a sign that may open code, a link or emphasis. */
const OPENER = /[`[]|\*(?!\s)|(?<!\w)_(?!\s)|\]\(/;

function tokensOf(text: string): Token[] {
  const asTyped = [{ type: 'text', raw: text, text }];
  try {
    const tokens = text.length > MAX_PARSED_CHARS ? asTyped : Lexer.lexInline(text);
    return tokens.map(({ raw }) => raw).join('') === text ? tokens : asTyped;
  } catch {
    // Deeply nested emphasis overflows the parser's stack.
    return asTyped;
  }
}

/** Whether what Markdown reads as emphasis is more likely a product, a glob or a name: a*b*c, src/*.ts, __init__. */
function isLiteral(raw: string, before = '', after = ''): boolean {
  return /^_+[\w.]+_$|^\*\.|^\*+\//.test(raw) || /[\w/\\)\]]$/.test(before) || /^[\w/]/.test(after);
}

function spansOfTokens(tokens: Token[], rich: boolean, styles: Style[]): Span[] {
  return (tokens as MarkedToken[]).flatMap((token, index): Span[] => {
    const { raw } = token;
    if (token.type === 'codespan') {
      return [{ text: rich ? token.text : raw, styles: [...styles, 'cyan'], unbroken: true }];
    }
    if (token.type === 'strong' || token.type === 'em') {
      if (!rich || isLiteral(raw, tokens[index - 1]?.raw, tokens[index + 1]?.raw)) return [{ text: raw, styles }];
      return spansOfTokens(token.tokens, rich, [...styles, token.type === 'em' ? 'italic' : 'bold']);
    }
    if (token.type !== 'link') return [{ text: raw, styles }];
    if (!raw.startsWith('[')) return [{ text: raw, styles: [...styles, 'underline'] }];
    // Code such as handlers[0](event) is a link to Markdown.
    if (/[\w)\]]$/.test(tokens[index - 1]?.raw ?? '') || !/[/.:#]/.test(token.href)) return [{ text: raw, styles }];
    const label = spansOfTokens(token.tokens, rich, [...styles, 'underline']);
    if (token.text === token.href && !token.title) return label;
    return [...label, { text: ` (${token.href}${token.title ? ` "${token.title}"` : ''})`, styles: ['dim'] }];
  });
}

/**
 * Reads one line's emphasis, code and links. Everything else stays as typed, including HTML, entities and backslashes,
 * and so do the marks that a terminal without styles could not show in another way.
 */
export function spansOf(text: string, rich: boolean, styles: Style[] = []): Span[] {
  // The parser may decode an entity in a link, so its output is sanitised as well as its input.
  return spansOfTokens(tokensOf(text), rich, styles).map((span) => ({ ...span, text: plainText(span.text) }));
}

/** Whether the text that follows could still close code, a link or emphasis that this text opens. */
export function isOpen(text: string): boolean {
  return tokensOf(text).some(({ type, raw }) => type === 'text' && OPENER.test(raw.replace(/\[[^[\]]*\](?!\()/g, '')));
}
