import type { OutputUnit } from '@cfworker/json-schema';

const MAX_ERRORS = 10;
const MAX_ERROR_LENGTH = 300;

/** An error for one of these keywords only says that a nested part failed, and that part's error is listed too. */
const WRAPPER_KEYWORDS =
  /^(?:\$ref|allOf|if|properties|items|prefixItems|(?:pattern|additional|unevaluated)(?:Properties|Items))$/;

/** Formats validation errors as short lines that a model can act on. Each line's path starts with `root`. */
export function describeErrors(errors: OutputUnit[], root: string): string[] {
  const lines = new Set<string>();
  for (const unit of errors) {
    if (WRAPPER_KEYWORDS.test(unit.keyword)) continue;
    if (lines.size === MAX_ERRORS) return [...lines, 'and more'];
    const branch = /.*\/(?:anyOf|oneOf)\/(\d+)/.exec(unit.keywordLocation)?.[1];
    const place = root + pathOf(unit.instanceLocation) + (branch ? ` (for alternative ${Number(branch) + 1})` : '');
    lines.add(`${place}: ${plainMessage(unit)}`.slice(0, MAX_ERROR_LENGTH));
  }
  return [...lines];
}

/** Converts a JSON pointer to the form `.name[0]`. */
function pathOf(pointer: string): string {
  const steps = pointer.split('/').slice(1);
  return steps
    .map((step) => decodeURIComponent(step).replaceAll('~1', '/').replaceAll('~0', '~'))
    .map((name) => (/^[a-z_]\w*$/i.test(name) ? `.${name}` : `[${/^\d+$/.test(name) ? name : JSON.stringify(name)}]`))
    .join('');
}

/** Rewords the library's messages that are vague or wrong. */
function plainMessage({ keyword, error }: OutputUnit): string {
  if (keyword === 'false') return 'is not allowed here; leave it out';
  if (keyword === 'anyOf') return 'fits none of the alternatives';
  if (keyword === 'maxProperties') return error.replace('Instance does not have at least', 'may have at most');
  return error
    .replace(/^Instance type ("\w+") is invalid\. Expected (.*)\.$/, 'must be of type $2, not $1')
    .replace(/^Instance does not match any of /, 'must be one of ')
    .replace(/^Instance does not have required property /, 'lacks the required property ')
    .replace(/^Instance /, '')
    .replace(/\.$/, '');
}
