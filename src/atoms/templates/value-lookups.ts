import Handlebars from 'handlebars';

/** The helper that writes a value. No template can spell its name by chance. */
export const VALUE_HELPER = 'just-prompt value';

/** Turns each `{{name}}` into a call of the value helper, which sees what is missing and writes objects as JSON. */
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
