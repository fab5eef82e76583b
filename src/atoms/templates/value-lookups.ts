import Handlebars from 'handlebars';

/** The name of the helper that outputs a value. It contains a space, so that no template uses it by accident. */
export const VALUE_HELPER = 'just-prompt value';
/** The name of the helper that checks a value and passes it on to another helper. */
export const ARGUMENT_HELPER = 'just-prompt argument';

/** Builds a call of one of our helpers with a value and its name. */
function callOf(helper: string, path: hbs.AST.PathExpression) {
  const { original, loc } = path;
  return {
    path: { type: 'PathExpression' as const, data: false, depth: 0, parts: [helper], original: helper, loc },
    params: [path, { type: 'StringLiteral', value: original, original, loc }],
  };
}

/** Wraps a helper's argument, so that a missing value is detected. */
function checked(argument: hbs.AST.Expression): hbs.AST.Expression {
  if (argument.type !== 'PathExpression') return argument;
  return { type: 'SubExpression', loc: argument.loc, ...callOf(ARGUMENT_HELPER, argument as hbs.AST.PathExpression) };
}

/** Rewrites each `{{name}}` as a call of the value helper, which detects missing values and outputs objects as JSON. */
export function rewriteValueLookups(program: hbs.AST.Program): hbs.AST.Program {
  const visitor = new Handlebars.Visitor();
  visitor.MustacheStatement = (statement) => {
    const { params, hash } = statement;
    if (statement.path.type !== 'PathExpression') return;
    const path = statement.path as hbs.AST.PathExpression;
    if (path.original === 'json') statement.params = params.map(checked);
    if (params.length > 0 || (hash && path.original === 'media')) return;
    // Handlebars would output nothing for it.
    if (hash) throw new Error(`{{${path.original}}} on line ${path.loc.start.line} takes no options: remove them`);
    Object.assign(statement, callOf(VALUE_HELPER, path));
  };
  visitor.BlockStatement = (block) => {
    // In `{{#section}}…{{/section}}` the name is a variable's. `./` keeps Handlebars from calling the helper.
    if (block.params.length === 0 && /^(?:section|json|media|role)$/.test(block.path.original)) {
      block.path.original = `./${block.path.original}`;
    }
    Handlebars.Visitor.prototype.BlockStatement.call(visitor, block);
  };
  visitor.accept(program);
  return program;
}
