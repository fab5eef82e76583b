import type { JsonSchema, ToolSpec } from '../../shared/data-types.js';
import { Grammar, literal } from './grammar/grammar.js';
import type { OutputFormat } from './output-format.js';

const CALL = /^\{"tool": ("(?:[^"\\]|\\.)*"), "arguments": (.*)\}$/s;
const ANSWER = '{"answer": ';

/** Uses a grammar to make any model write either one tool call as JSON or, unless a call is required, an answer. */
export function jsonTools(
  tools: ToolSpec[],
  { mustCall, schema }: { mustCall: boolean; schema?: JsonSchema },
): OutputFormat {
  const grammar = new Grammar();
  const choices = tools.map(({ name, parameters }) => {
    const start = literal(`{"tool": ${JSON.stringify(name)}, "arguments": `);
    return `${start} ${grammar.add({ type: 'object', ...parameters }, 'tools')} "}"`;
  });
  const lines = [
    'You have these tools:',
    ...tools.map((tool) => JSON.stringify(tool)),
    'To use one, reply {"tool": its name, "arguments": its arguments}.',
  ];
  if (!mustCall) {
    choices.push(`${literal(ANSWER)} ${grammar.add(schema ?? { type: 'string' }, 'schema')} "}"`);
    lines.push('When a tool has given you what you need, or none can help, reply {"answer": your answer}.');
    if (schema) lines.push(`The answer must fit this JSON Schema: ${JSON.stringify(schema)}`);
  }
  return {
    instruction: lines.join('\n'),
    afterToolsPrompt: mustCall
      ? undefined
      : `If that is enough, give your answer as ${ANSWER}${schema ? '...' : '"..."'}}.`,
    grammar: grammar.write(choices.join(' | ')),
    wrapped: true,
    async read({ response, metadata }) {
      const whole = metadata.stopReason === 'eogToken';
      const [, name, parameters] = (whole && CALL.exec(response)) || [];
      if (name && parameters) return { calls: [{ name: JSON.parse(name), arguments: parameters }] };
      if (!response.startsWith(ANSWER)) return { calls: [] };
      const answer = response.slice(ANSWER.length, whole ? -1 : undefined);
      return { text: schema ? answer : unquote(answer), calls: [] };
    },
  };
}

/** Decodes a JSON string that may be truncated at any point. */
function unquote(json: string): string {
  return JSON.parse(`"${/^"((?:[^"\\]|\\[^u]|\\u\w{4})*)/.exec(json)?.[1] ?? ''}"`);
}
