import hljs from 'highlight.js/lib/core';
import bash from 'highlight.js/lib/languages/bash';
import c from 'highlight.js/lib/languages/c';
import diff from 'highlight.js/lib/languages/diff';
import go from 'highlight.js/lib/languages/go';
import ini from 'highlight.js/lib/languages/ini';
import java from 'highlight.js/lib/languages/java';
import json from 'highlight.js/lib/languages/json';
import python from 'highlight.js/lib/languages/python';
import rust from 'highlight.js/lib/languages/rust';
import sql from 'highlight.js/lib/languages/sql';
import typescript from 'highlight.js/lib/languages/typescript';
import xml from 'highlight.js/lib/languages/xml';
import yaml from 'highlight.js/lib/languages/yaml';
import { paint, type Style } from './styles.js';

const LANGUAGES = { bash, c, diff, go, ini, java, json, python, rust, sql, typescript, xml, yaml };
for (const [name, language] of Object.entries(LANGUAGES)) hljs.registerLanguage(name, language);
// A close relative's grammar colours these well enough, and keeps the package small.
hljs.registerAliases(['javascript', 'js', 'jsx', 'mjs', 'cjs'], { languageName: 'typescript' });
hljs.registerAliases(['cpp', 'c++', 'cc', 'hpp'], { languageName: 'c' });
hljs.registerAliases(['shell'], { languageName: 'bash' });

/** Some grammars take quadratic time on a long line, so code that has one is left plain. */
const MAX_LINE_CHARS = 1000;
const SCOPES: [Style, string[]][] = [
  ['magenta', ['keyword', 'name', 'template-tag']],
  ['green', ['string', 'regexp', 'addition']],
  ['yellow', ['number', 'literal', 'symbol']],
  ['cyan', ['built_in', 'type', 'attr', 'variable', 'meta']],
  ['blue', ['title', 'section']],
  ['red', ['deletion']],
  ['dim', ['comment']],
];
const ENTITIES: Record<string, string> = { '&amp;': '&', '&lt;': '<', '&gt;': '>', '&quot;': '"', '&#x27;': "'" };

/** Colours sanitised lines of code and changes nothing else. Code in an unknown language is returned as it is. */
export function highlight(lines: string[], language: string): string[] {
  if (!hljs.getLanguage(language) || lines.some(({ length }) => length > MAX_LINE_CHARS)) return lines;
  const html = hljs.highlight(lines.join('\n'), { language, ignoreIllegals: true }).value;
  const open: Style[][] = [];
  const coloured = html.replace(/<span class="(?:hljs-)?([\w-]*)[^>]*>|<\/span>|[^<\n]+/g, (piece, scope?: string) => {
    if (scope !== undefined) {
      const style = SCOPES.find(([, scopes]) => scopes.includes(scope))?.[0];
      open.push(style ? [style] : []);
    } else if (piece === '</span>') open.pop();
    else {
      const text = piece.replace(/&[#\w]+;/g, (entity) => ENTITIES[entity] ?? entity);
      return paint({ rich: true }, open.at(-1) ?? [], text);
    }
    return '';
  });
  return coloured.split('\n');
}
