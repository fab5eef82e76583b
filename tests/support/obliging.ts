import type { Generation } from './loopback/types.js';

/** A plain value that fits a JSON Schema's types and bounds. */
function sampleOf(schema, root = schema) {
  const { $ref, anyOf = schema.oneOf, type, properties = {}, items = {}, minItems = 1, minimum = 1 } = schema;
  if ($ref) return sampleOf(root.$defs[$ref.split('/').at(-1)], root);
  if (anyOf) return sampleOf(anyOf[0], root);
  if ('const' in schema || schema.enum) return schema.const ?? schema.enum[0];
  if (schema.format === 'date-time' || /date-time/.test(schema.description)) return '2027-01-02T00:00:00Z';
  const samples = {
    object: () => Object.fromEntries(Object.entries(properties).map(([name, each]) => [name, sampleOf(each, root)])),
    array: () => Array.from({ length: minItems }, () => sampleOf(items, root)),
    number: () => Math.max(minimum, Math.min(1, schema.maximum ?? 1)),
    integer: () => samples.number(),
    boolean: () => true,
    null: () => null,
  };
  return (samples[[type].flat()[0]] ?? (() => 'sample'))();
}

/** A plan that runs a task's tools in turn, and fills each field from the latest one of the same name. */
function planFor({ input, output, tools }) {
  const sources = {};
  const offer = (id, schema) => Object.keys(schema?.properties ?? {}).map((name) => (sources[name] = `${id}.${name}`));
  const fill = (schema) => Object.keys(schema.properties).map((to) => ({ to, from: sources[to] }));
  offer('input', input);
  const steps = tools.map((tool) => {
    const step = { id: tool.name, tool: tool.name, input: fill(tool.input) };
    offer(tool.name, tool.output);
    return step;
  });
  return { steps, output: fill(output) };
}

/** The schema that a request asks for, in any protocol: natively, or in the system prompt's last line. */
function schemaOf({ text, output_config, generationConfig, response_format, format, system, messages }) {
  const native = (text?.format ?? output_config?.format ?? response_format?.json_schema)?.schema;
  const words = system?.[0]?.text ?? system ?? messages?.find(({ role }) => role === 'system')?.content ?? '';
  const worded = /not the schema\.\n(.*)$/.exec(words)?.[1];
  return native ?? generationConfig?.responseJsonSchema ?? format ?? (worded && JSON.parse(worded));
}

/** A loopback reply that plays along with any program: it calls each of the first two tools once, then fits the schema. */
export function obliging({ body, prompt }: Generation) {
  const task = /^Plan this task:\n(.*)/.exec(prompt)?.[1];
  if (task) return JSON.stringify(planFor(JSON.parse(task)));
  const tools = (body.tools ?? []).flatMap((each) => each.functionDeclarations ?? each.function ?? each).slice(0, 2);
  if (tools.length > 0 && !/"(function_call_output|tool_result|functionResponse|tool)"/.test(JSON.stringify(body))) {
    const inputOf = (tool) => sampleOf(tool.parameters ?? tool.input_schema ?? tool.parametersJsonSchema);
    return { toolCalls: tools.map((tool) => ({ name: tool.name, input: inputOf(tool) })) };
  }
  const schema = schemaOf(body);
  return schema ? JSON.stringify(sampleOf(schema)) : undefined;
}
