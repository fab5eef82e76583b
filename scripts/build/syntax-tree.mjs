import { parse } from '@babel/parser';

/**
 * Calls `visit` with every node and list of a program's syntax tree, from the top. It also gets the node's parent, the
 * parent's field that holds it, and what `visit` returned for the parent.
 */
export function walkSyntax(source, visit) {
  function walk(node, parent, field, inherited) {
    const state = visit(node, parent, field, inherited);
    for (const name in node) {
      const child = node[name];
      if (child && typeof child === 'object' && name !== 'loc') walk(child, node, name, state);
    }
  }
  const { program } = parse(source, { sourceType: 'module' });
  walk(program, {});
}
