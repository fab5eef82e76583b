import { walkSyntax } from './syntax-tree.mjs';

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
  walkSyntax(source, (node, parent, field, inTarget) => {
    const isTarget = inTarget || (field !== undefined && TARGETS[parent.type] === field);
    if (isTarget && node.type === 'Identifier') names.add(node.name);
    return isTarget && node.type !== 'MemberExpression';
  });
  return names;
}
