import { parse } from '@babel/parser';

/** The field that holds the target, for each kind of node that assigns. */
const TARGETS = {
  AssignmentExpression: 'left',
  ForInStatement: 'left',
  ForOfStatement: 'left',
  UpdateExpression: 'argument',
};

/** The names that a module assigns to anywhere, other than where it declares them. Scopes are not told apart. */
export function reassignedNames(source) {
  const names = new Set();
  function visit(node, isTarget) {
    if (isTarget && node.type === 'Identifier') names.add(node.name);
    const holdsTargets = isTarget && node.type !== 'MemberExpression';
    for (const field in node) {
      const child = node[field];
      if (child && typeof child === 'object' && field !== 'loc')
        visit(child, holdsTargets || TARGETS[node.type] === field);
    }
  }
  visit(parse(source, { sourceType: 'module' }).program, false);
  return names;
}
