import { code, prose, table } from './markdown.mjs';

/** An argument's row. */
function argumentRow([name, { type, required, description, aliases = [], unadvertised }]) {
  const remarks = [
    description && prose(description).replace(/\.$/, ''),
    aliases.length > 0 && `Also accepted as ${aliases.map(code).join(' or ')}`,
    unadvertised && `${description ? 'Left' : 'As for `prompt`, but left'} out of \`tools/list\``,
  ];
  const shown = type === 'strings' || type === 'models' ? 'string[]' : type;
  return [code(name), required ? `${shown}, required` : shown, remarks.filter(Boolean).join('. ')];
}

/** The blocks about one tool. */
function section({ name, description, parameters, output, annotations }) {
  const fields = Object.entries(output).map(([field, { type, items }]) =>
    code(`${field}: ${items ? `${items.type}[]` : type}`),
  );
  return [
    `## ${name}`,
    prose(description),
    ...table(['Argument', 'Type', ''], Object.entries(parameters).map(argumentRow)),
    `Its \`structuredContent\` has ${fields.join(', ')}. It is marked as ${annotations.readOnlyHint ? '' : 'not '}read-only.`,
  ];
}

/** The blocks of the page on MCP tools. */
export function toolsPage({ TOOLS }) {
  return ['# MCP tools', 'The descriptions are those that an agent reads.', ...TOOLS.flatMap(section)];
}
