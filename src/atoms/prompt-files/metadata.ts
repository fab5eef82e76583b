import { picoschema } from 'dotprompt';
import { isObject } from '../schema/subschemas.js';
import type { JsonSchema, Question } from '../shared/data-types.js';
import { messageOf } from '../shared/errors.js';
import { compact } from '../shared/utils.js';

/** The settings that a file's `config` may hold. */
type Sampling = Pick<Question, 'maxTokens' | 'temperature' | 'topP' | 'stop' | 'seed'>;

/** The parsed front matter of a file. */
export interface Metadata {
  name?: string;
  description?: string;
  models: string[];
  sampling: Sampling;
  input?: JsonSchema;
  defaults: Record<string, unknown>;
  output?: JsonSchema;
  /** The names of the tools that the prompt uses. */
  tools: string[];
  notes: string[];
}

const FIELDS = ['name', 'description', 'model', 'models', 'config', 'input', 'output', 'tools'];
/** Dotprompt fields that have no effect on a request. */
const INFORMATIONAL_FIELDS = ['version', 'variant', 'metadata'];

/** Dotprompt names a model as `plugin/model`. These are the plugins that correspond to our providers. */
const PLUGIN = /^(googleai|openai|anthropic|groq|deepseek|ollama|xai|mistral)\//;

/** Each row has a setting, its accepted names (Dotprompt's first), a description of valid values, and a check. */
const CONFIG: [keyof Sampling, names: string[], expected: string, isValid: (value: unknown) => boolean][] = [
  ['temperature', ['temperature'], 'a number from 0 to 2', (value) => isBetween(value, 0, 2)],
  ['topP', ['topP', 'top_p'], 'a number from 0 to 1', (value) => isBetween(value, 0, 1)],
  [
    'maxTokens',
    ['maxOutputTokens', 'maxTokens', 'max_tokens', 'max_completion_tokens'],
    'a whole number from 1 up',
    (value) => Number.isSafeInteger(value) && Number(value) > 0,
  ],
  ['stop', ['stopSequences', 'stop'], 'a list of texts', isStrings],
  ['seed', ['seed'], 'a whole number', Number.isSafeInteger],
];

function isBetween(value: unknown, min: number, max: number): boolean {
  return typeof value === 'number' && value >= min && value <= max;
}

function isStrings(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((each) => typeof each === 'string');
}

/** Reads a field that is either one string or a list of strings. */
function readList(value: unknown, path: string): string[] {
  const list = [value ?? []].flat();
  if (isStrings(list)) return list;
  throw new Error(`${path} must be a name or a list of names, with no space after a colon within one`);
}

/** Reads a field that has nested fields. Those that are not in `known` are added to `ignored`. */
function readSection(value: unknown, path: string, ignored: string[] = [], known?: string[]): Record<string, unknown> {
  const section = value ?? {};
  if (!isObject(section)) throw new Error(`${path} must hold indented "name: value" lines`);
  if (known) ignored.push(...Object.keys(section).flatMap((name) => (known.includes(name) ? [] : `${path}.${name}`)));
  return section;
}

/** Reads a field in Picoschema or JSON Schema, and returns JSON Schema. */
async function readSchema(value: unknown, path: string): Promise<JsonSchema | undefined> {
  try {
    // Picoschema would mistake a JSON Schema that has no plain `type` for a list of fields.
    const plain = isObject(value) && ['$schema', '$ref', 'anyOf', 'oneOf', 'allOf'].some((name) => name in value);
    return JSON.parse(JSON.stringify(plain ? value : await picoschema(value))) ?? undefined;
  } catch (error) {
    const types = 'The types are string, integer, number, boolean and any; write a list as "name(array): string"';
    throw new Error(`${path} can't be read (${messageOf(error).replace(/\.$/, '')}). ${types}`);
  }
}

function readSampling(config: Record<string, unknown>): Sampling {
  const entries = CONFIG.map(([setting, names, expected, isValid]) => {
    const name = names.find((each) => (config[each] ?? undefined) !== undefined);
    if (!name || isValid(config[name])) return [setting, name && config[name]];
    throw new Error(`config.${name} is ${JSON.stringify(config[name])}: give ${expected}`);
  });
  return compact(Object.fromEntries(entries));
}

/** Reads the front matter. Unknown fields are ignored, and listed in a note. */
export async function readMetadata(fields: Record<string, unknown>): Promise<Metadata> {
  // A name with a dot is another tool's extension.
  const ignored = Object.keys(fields).filter(
    (name) => ![...FIELDS, ...INFORMATIONAL_FIELDS].includes(name) && !name.includes('.'),
  );
  const config = readSection(
    fields.config,
    'config',
    ignored,
    CONFIG.flatMap(([, names]) => names),
  );
  const input = readSection(fields.input, 'input', ignored, ['schema', 'default']);
  const output = readSection(fields.output, 'output', ignored, ['schema', 'format']);
  const format = output.format ?? (output.schema ? 'json' : 'text');
  if (format !== 'json' && format !== 'text')
    throw new Error(`output.format is ${JSON.stringify(format)}: give json or text`);
  const models = [...readList(fields.model, 'model'), ...readList(fields.models, 'models')].flatMap((each) =>
    each.split(','),
  );
  return {
    name: typeof fields.name === 'string' ? fields.name : undefined,
    description: typeof fields.description === 'string' ? fields.description.trim() : undefined,
    models: models
      .map((model) => model.trim().replace(PLUGIN, (_, name) => `${name === 'googleai' ? 'gemini' : name}:`))
      .filter(Boolean),
    sampling: readSampling(config),
    input: await readSchema(input.schema, 'input.schema'),
    defaults: readSection(input.default, 'input.default'),
    output: format === 'json' ? ((await readSchema(output.schema, 'output.schema')) ?? { type: 'object' }) : undefined,
    tools: readList(fields.tools, 'tools'),
    notes: ignored.length > 0 ? [`not understood, and so ignored: ${ignored.join(', ')}`] : [],
  };
}
