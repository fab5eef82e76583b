import Handlebars from 'handlebars';

/**
 * Whether `{{history}}` may go without a value. Dotprompt uses it to mark the place of earlier turns, among roles or
 * on a line of its own.
 */
export function hasHistoryMarker(source: string): boolean {
  return /\{\{~?#?\s*role\s+["']|^[ \t]*\{\{~?\s*history\s*~?\}\}[ \t]*$/m.test(source);
}

/** Parses a template. It also accepts two things that people write and Handlebars refuses. */
export function parseTemplate(source: string): hbs.AST.Program {
  // In `{"n":{{n}}}`, an empty comment keeps the last three braces from being read as one token.
  const separated = source.replace(/(?<!\{)\{\{[^{}]+\}\}(?=\})/g, '$&{{!}}');
  const closesRoles = /\{\{~?\/\s*role\b/.test(source);
  const program = Handlebars.parseWithoutProcessing(
    closesRoles ? separated : separated.replace(/(\{\{~?)#(?=\s*role\s+["'])/g, '$1'),
  );
  const visitor = new Handlebars.Visitor();
  // Handlebars reads `{{1}}` and `{{"first name"}}` as names. As paths, they are checked like any other name.
  visitor.MustacheStatement = (statement) => {
    const { path, loc } = statement;
    if (!path.type.endsWith('Literal')) return;
    const original = String((path as hbs.AST.StringLiteral).original);
    statement.path = { type: 'PathExpression', data: false, depth: 0, parts: [original], original, loc };
  };
  visitor.accept(program);
  return program;
}
