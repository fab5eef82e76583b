import DOMPurify from 'dompurify';
import { Marked } from 'marked';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';

/** Longer answers are shown as plain text, because parsing them on every frame would stall the page. */
const MAX_MARKDOWN_CHARS = 100_000;
/** A table cell of up to this length stays on one line. */
const MAX_UNWRAPPED_CHARS = 24;
/** The allowed HTML tags. None of them can load a resource. */
const TAGS = 'a blockquote br code del em h1 h2 h3 h4 h5 h6 hr li ol p pre strong table tbody td th thead tr ul';

/** Converts Markdown to one HTML string per block. Raw HTML stays text, and images become links. */
function blocksOf(text: string): string[] | undefined {
  // A stuck model may write endless spaces, which take the parser quadratic time.
  if (text.length > MAX_MARKDOWN_CHARS || text.includes(' '.repeat(1000))) return undefined;
  const marked = new Marked({
    breaks: true,
    // Returning undefined disables a rule, and false keeps the default. <br> is allowed because table cells have no
    // other line break.
    tokenizer: { html: () => undefined, tag: (source) => (/^<br ?\/?>/i.test(source) ? false : undefined) },
    renderer: {
      checkbox: ({ checked }) => (checked ? '☑ ' : '☐ '),
      /** Renders an image as a link, so that it loads only if the user opens it. */
      image({ raw, href, text }) {
        const label = `[Image: ${text || href}]`;
        return this.link({ type: 'link', raw, href, text: label, tokens: [{ type: 'text', raw, text: label }] });
      },
    },
  });
  try {
    return marked.lexer(text).flatMap((token) => marked.parser([token]) || []);
  } catch {
    // Thousands of nested quotes or lists overflow the parser's stack.
    return undefined;
  }
}

/** Puts a table into a box that scrolls sideways, also by keyboard, and marks the cells whose text may wrap. */
function makeScrollable(table: HTMLTableElement): void {
  const box = Object.assign(document.createElement('div'), { className: 'table', tabIndex: 0 });
  Object.assign(box, { role: 'group', ariaLabel: 'Table' });
  table.replaceWith(box);
  box.append(table);
  for (const cell of table.querySelectorAll('th, td')) {
    if ((cell.textContent ?? '').length > MAX_UNWRAPPED_CHARS) cell.className = 'prose';
  }
}

/** Converts HTML to DOM nodes that can't run scripts or fetch anything. */
function sanitise(html: string): DocumentFragment {
  const nodes =
    DOMPurify.sanitize(html, {
      ALLOWED_TAGS: TAGS.split(' '),
      ALLOWED_ATTR: ['href', 'align', 'start'],
      ADD_URI_SAFE_ATTR: ['align', 'start'],
      ALLOWED_URI_REGEXP: /^(https?:\/\/|mailto:)/i,
      ALLOW_ARIA_ATTR: false,
      ALLOW_DATA_ATTR: false,
      RETURN_DOM_FRAGMENT: true,
    }) ?? new DocumentFragment();
  for (const link of nodes.querySelectorAll<HTMLAnchorElement>('a[href]')) {
    if (!URL.canParse(link.href)) link.removeAttribute('href');
    else Object.assign(link, { target: '_blank', rel: 'noopener noreferrer', title: link.href });
  }
  for (const code of nodes.querySelectorAll('pre')) code.tabIndex = 0;
  for (const table of nodes.querySelectorAll('table')) makeScrollable(table);
  return nodes;
}

/**
 * Renders one block. It updates only when its HTML changes, so a text selection survives while later blocks stream in.
 */
function Block({ html }: { html: string }) {
  const holder = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    // A table or a piece of code that is still being written keeps its scroll position.
    const left = holder.current?.firstElementChild?.scrollLeft;
    holder.current?.replaceChildren(sanitise(html));
    if (left) holder.current?.firstElementChild?.scrollTo({ left });
  }, [html]);
  return <div ref={holder} />;
}

/** Renders a model's text as sanitised Markdown. */
export function Markdown({ text }: { text: string }) {
  const blocks = useMemo(() => blocksOf(text)?.map((html, place) => <Block key={place} html={html} />), [text]);
  return blocks ? <div class="markdown">{blocks}</div> : <div class="plain">{text}</div>;
}
