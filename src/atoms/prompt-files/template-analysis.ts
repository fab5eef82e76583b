import type { JsonSchema } from '../shared/data-types.js';
import { hasHistoryMarker, parseTemplate } from '../templates/parse-template.js';

/**
 * The types that each block helper accepts. A condition accepts any, and the string `false` must be read as a boolean.
 */
const BLOCK_TYPES: Record<string, string[]> = { each: ['array', 'object'], with: ['object'] };
const CONDITION_TYPES = ['boolean', 'string', 'number', 'array', 'object'];

/** Collects the variables, partials and media files that a template uses, without rendering it. */
export class TemplateAnalysis {
  /**
   * The input variables and their likely types. Names inside `each` and `with` are left out, because they may be an
   * item's fields.
   */
  readonly properties = new Map<string, JsonSchema>();
  /** The variables that are used outside any condition. */
  readonly required = new Set<string>();
  /** Every name that the template uses, in any scope. */
  readonly mentioned = new Set<string>();
  /** The literal paths in `{{media url="…"}}`. */
  readonly media = new Set<string>();
  /** The partials' texts, by name. */
  readonly partials: Record<string, string> = Object.create(null);

  /** The texts of the template and its partials. */
  readonly sources: string[] = [];

  constructor(private readonly readPartial: (name: string) => Promise<string>) {}

  add(template: string, scope: Scope = 'always'): Promise<void> {
    this.sources.push(template);
    return this.visit(parseTemplate(template), scope);
  }

  /** Records one use of a variable. */
  private use(expression: hbs.AST.Expression, scope: Scope, type?: string[]): void {
    if (expression.type === 'SubExpression') {
      for (const param of (expression as hbs.AST.SubExpression).params) this.use(param, scope);
    }
    if (expression.type !== 'PathExpression') return;
    const { parts, data } = expression as hbs.AST.PathExpression;
    const [name, ...below] = data && parts[0] === 'root' ? parts.slice(1) : data ? [] : parts;
    if (name === undefined) return;
    this.mentioned.add(name);
    if (scope === 'nested') return;
    const known = this.properties.get(name);
    const likely =
      below.length > 0 ? (below[0] === 'length' || /^\d/.test(below[0] ?? '') ? ['array'] : ['object']) : type;
    // A condition tells us the least about a type, so any other use overrides it.
    if (!known || (type !== CONDITION_TYPES && (likely || known.type === CONDITION_TYPES))) {
      this.properties.set(name, likely ? { type: likely } : {});
    }
    if (scope === 'always') this.required.add(name);
  }

  /** Visits a template, or the body of a block. */
  private async visit(program: hbs.AST.Program | undefined, scope: Scope): Promise<void> {
    const guarded = scope === 'always' ? 'guarded' : scope;
    for (const statement of program?.body ?? []) {
      if (statement.type === 'MustacheStatement') this.visitValue(statement as hbs.AST.MustacheStatement, scope);
      else if (statement.type === 'PartialStatement')
        await this.visitPartial(statement as hbs.AST.PartialStatement, scope);
      else if (statement.type === 'BlockStatement') {
        const { path, params, program: body, inverse } = statement as hbs.AST.BlockStatement;
        const helper = path.original;
        const tests = helper === 'if' || helper === 'unless';
        const type = tests ? CONDITION_TYPES : Object.hasOwn(BLOCK_TYPES, helper) ? BLOCK_TYPES[helper] : undefined;
        if (params.length === 0) this.use(path, guarded, CONDITION_TYPES);
        for (const param of params) this.use(param, helper === 'each' && !inverse ? scope : guarded, type);
        const alwaysRenders = params.length > 0 && (helper === 'role' || helper === 'section');
        await this.visit(body, alwaysRenders ? scope : tests || helper.endsWith('Equals') ? guarded : 'nested');
        await this.visit(inverse, guarded);
      }
    }
  }

  /** Records the variable in `{{name}}`, or the arguments of a helper. */
  private visitValue({ path, params, hash }: hbs.AST.MustacheStatement, scope: Scope): void {
    const isMarker = 'original' in path && path.original === 'history' && this.sources.some(hasHistoryMarker);
    if (params.length === 0 && !hash) this.use(path, isMarker && scope === 'always' ? 'guarded' : scope);
    for (const param of params) this.use(param, scope);
    for (const { key, value } of hash?.pairs ?? []) {
      if (key === 'url' && value.type === 'StringLiteral') this.media.add((value as hbs.AST.StringLiteral).value);
      this.use(value, scope);
    }
  }

  /** Reads and visits a partial, the first time that it is used. */
  private async visitPartial({ name: path, params, hash }: hbs.AST.PartialStatement, scope: Scope): Promise<void> {
    if (!('original' in path)) throw new Error('a partial must be named in the template, and not by a value');
    for (const value of [...params, ...(hash?.pairs ?? []).map((pair) => pair.value)]) this.use(value, scope);
    const name = String(path.original);
    if (name in this.partials) return;
    const text = await this.readPartial(name);
    this.partials[name] = text;
    await this.add(text, params.length > 0 || hash ? 'nested' : scope);
  }
}

/**
 * Where a variable is used: unconditionally, inside a condition, or in a block where the name may be an item's field.
 */
type Scope = 'always' | 'guarded' | 'nested';
