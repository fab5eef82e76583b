import Handlebars from 'handlebars';
import type { JsonSchema } from '../shared/data-types.js';

/** The type of value that each block takes. A condition takes anything, and the word `false` must switch it off. */
const BLOCK_TYPES: Record<string, string[]> = { each: ['array', 'object'], with: ['object'] };
const CONDITION_TYPES = ['boolean', 'string', 'number', 'array', 'object'];

/** What a template's text shows of its needs. */
export class TemplateAnalysis {
  /** The variables outside `each` and `with`, where a name can only be the input's, with their likely types. */
  readonly properties = new Map<string, JsonSchema>();
  /** Those of them that no condition guards. */
  readonly required = new Set<string>();
  /** Every name that stands anywhere. */
  readonly mentioned = new Set<string>();
  /** The paths that are written out in `{{media url="…"}}`. */
  readonly media = new Set<string>();
  /** The partials' texts, by name. */
  readonly partials: Record<string, string> = Object.create(null);

  /** Makes an outline that gets its partials from `readPartial`. */
  constructor(private readonly readPartial: (name: string) => Promise<string>) {}

  /** Takes a template in. */
  add(template: string): Promise<void> {
    return this.visit(Handlebars.parse(template), 'always');
  }

  /** Notes one value's use. */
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
    // A condition says least of a type, so any other use corrects it.
    if (!known || (type !== CONDITION_TYPES && (likely || known.type === CONDITION_TYPES))) {
      this.properties.set(name, likely ? { type: likely } : {});
    }
    if (scope === 'always') this.required.add(name);
  }

  /** Goes through a template or a block's body. */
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
        await this.visit(body, tests || helper.endsWith('Equals') ? guarded : 'nested');
        await this.visit(inverse, guarded);
      }
    }
  }

  /** Notes `{{name}}`, or what a helper is given. */
  private visitValue({ path, params, hash }: hbs.AST.MustacheStatement, scope: Scope): void {
    if (params.length === 0 && !hash && !('original' in path && path.original === 'history')) this.use(path, scope);
    for (const param of params) this.use(param, scope);
    for (const { key, value } of hash?.pairs ?? []) {
      if (key === 'url' && value.type === 'StringLiteral') this.media.add((value as hbs.AST.StringLiteral).value);
      this.use(value, scope);
    }
  }

  /** Reads a partial once, and goes through it. */
  private async visitPartial({ name: path, params, hash }: hbs.AST.PartialStatement, scope: Scope): Promise<void> {
    if (!('original' in path)) throw new Error('a partial must be named in the template, and not by a value');
    for (const value of [...params, ...(hash?.pairs ?? []).map((pair) => pair.value)]) this.use(value, scope);
    const name = String(path.original);
    if (name in this.partials) return;
    const text = await this.readPartial(name);
    this.partials[name] = text;
    await this.visit(Handlebars.parse(text), params.length > 0 || hash ? 'nested' : scope);
  }
}

/** Where a value is used: in every filling, under a condition, or where a name may be an item's field. */
type Scope = 'always' | 'guarded' | 'nested';
