import Handlebars from 'handlebars';

/** The name of the helper that outputs a value. It contains a space, so that no template uses it by accident. */
export const VALUE_HELPER = 'just-prompt value';

/** Rewrites each `{{name}}` as a call of the value helper, which detects missing values and outputs objects as JSON. */
export function rewriteValueLookups(program: hbs.AST.Program): hbs.AST.Program {
  const visitor = new Handlebars.Visitor();
  visitor.MustacheStatement = (statement) => {
    const { path, params, hash, loc } = statement;
    if (params.length > 0 || hash || path.type !== 'PathExpression') return;
    const { original } = path as hbs.AST.PathExpression;
    if (original === 'history') return;
    const name = { type: 'StringLiteral', value: original, original, loc };
    statement.params = [path, name];
    statement.path = {
      type: 'PathExpression',
      data: false,
      depth: 0,
      parts: [VALUE_HELPER],
      original: VALUE_HELPER,
      loc,
    };
  };
  visitor.accept(program);
  return program;
}
