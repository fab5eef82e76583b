import { parse } from '@babel/parser';

/** Every node under one. */
function nodesOf(node) {
  const children = Object.values(node).flat();
  return [node, ...children.flatMap((child) => (child?.type ? nodesOf(child) : []))];
}

/**
 * The edits, as `[start, end, text]`, that make a type alias of an interface that isn't exported. A user's program that
 * emits declarations can spell out such an alias, but not an interface.
 */
function asAlias(statement) {
  if (statement.type !== 'TSInterfaceDeclaration') return [];
  const parts = [statement.typeParameters ?? statement.id, ...(statement.extends ?? []), statement.body];
  const joints = parts.slice(1).map((part, index) => [parts[index].end, part.start, index === 0 ? ' = ' : ' & ']);
  return [[statement.start, statement.id.start, 'type '], ...joints];
}

/** The edits that let an optional field be `undefined`, which the library takes, under `exactOptionalPropertyTypes` too. */
function admitUndefined(node) {
  if (node.type !== 'TSPropertySignature' || !node.optional) return [];
  const { type, start, end } = node.typeAnnotation.typeAnnotation;
  if (!['TSFunctionType', 'TSConditionalType'].includes(type)) return [[end, end, ' | undefined']];
  return [
    [start, start, '('],
    [end, end, ') | undefined'],
  ];
}

/** Adapts the bundled types to two compiler options that a user may set: `declaration` and `exactOptionalPropertyTypes`. */
export function forStrictUsers(declarations) {
  const { program } = parse(declarations, { sourceType: 'module', plugins: [['typescript', { dts: true }]] });
  const edits = [...program.body.flatMap(asAlias), ...nodesOf(program).flatMap(admitUndefined)];
  return edits
    .sort((one, other) => other[0] - one[0] || other[1] - one[1])
    .reduce((text, [start, end, put]) => text.slice(0, start) + put + text.slice(end), declarations);
}
