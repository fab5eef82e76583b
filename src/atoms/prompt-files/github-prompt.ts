import { isObject } from '../schema/subschemas.js';
import { messageOf } from '../shared/errors.js';
import { type PromptDocument, readYaml } from './front-matter.js';

const ROLES = ['system', 'user', 'assistant'];
const FORMATS = ['text', 'json_object', 'json_schema'];

/** GitHub replaces only `{{name}}`, so other double braces, as in `${{ secrets.TOKEN }}`, are escaped as text. */
function toHandlebars(content: string): string {
  return content.replace(/(\\?)(?:\{\{\s*([\p{L}\p{N}_-]+)\s*\}\}|(\{\{))/gu, (_, backslash, name, braces) => {
    // Here `history` is an ordinary variable, and never Dotprompt's marker.
    const variable = name === 'history' ? 'this.history' : name;
    // A backslash directly before a tag would escape it.
    return (backslash ? '\\\\{{!}}' : '') + (name ? `{{${variable}}}` : `\\${braces}`);
  });
}

function templateOf(messages: unknown): string {
  if (!Array.isArray(messages) || messages.length === 0) {
    throw new Error('it has no messages: list them under "messages:", each with a role and a content');
  }
  const turns = messages.map((message, index) => {
    const role = String(message?.role).toLowerCase();
    if (!ROLES.includes(role) || typeof message.content !== 'string') {
      throw new Error(
        `message ${index + 1} needs the role system, user or assistant, and a text as its content. Put a content that starts with {{ in quotes`,
      );
    }
    return `{{~role "${role}"}}${toHandlebars(message.content)}`;
  });
  return turns.join('\n').trimEnd();
}

/** GitHub stores the schema as JSON text, inside OpenAI's wrapper with a name. */
function outputOf(format: unknown, jsonSchema: unknown) {
  if (!FORMATS.includes(String(format))) {
    throw new Error(`responseFormat is ${JSON.stringify(format)}: give ${FORMATS.join(', ')}`);
  }
  if (format !== 'json_schema') return { format: format === 'text' ? 'text' : 'json' };
  let wrapper = jsonSchema;
  try {
    if (typeof jsonSchema === 'string') wrapper = JSON.parse(jsonSchema);
  } catch (error) {
    throw new Error(`jsonSchema is not valid JSON (${messageOf(error)})`);
  }
  if (isObject(wrapper) && isObject(wrapper.schema)) return { schema: wrapper.schema };
  throw new Error('jsonSchema must be JSON with a "schema" field');
}

/** Converts GitHub's `.prompt.yml` to Dotprompt's fields and template. Its test data and evaluators are not used. */
export function readGithubPrompt(text: string): PromptDocument {
  const { messages, modelParameters, responseFormat, jsonSchema, testData, evaluators, ...fields } = readYaml(
    text,
    'it',
  );
  const output = outputOf(responseFormat ?? (jsonSchema ? 'json_schema' : 'text'), jsonSchema);
  return { fields: { config: modelParameters, output, ...fields }, template: templateOf(messages) };
}
