import { FROM_FILE, MODELS, PROMPT_PARAMETERS, REVIEW_PARAMETERS, TO_FILE } from './parameters.js';
import type { Parameters, Tool } from './types.js';

/** Declares a tool, with its handler's input typed from its parameters. */
function tool<const P extends Parameters>(declaration: Tool<P>): Tool {
  return declaration as unknown as Tool;
}

/** The handlers load on the first tool call, to keep startup fast. */
const handlers = () => import('./handlers.js');

const STRING = { type: 'string' };
const STRINGS = { type: 'array', items: STRING };
const RUN = { results: { type: 'array', items: { type: 'object' } }, run_id: STRING };
const READ_ONLY_ANNOTATIONS = { readOnlyHint: true, openWorldHint: true };
const WRITING_ANNOTATIONS = { readOnlyHint: false, destructiveHint: true, openWorldHint: true };

/** Every tool, in the order of `tools/list`. */
export const TOOLS: Tool[] = [
  tool({
    name: 'prompt',
    title: 'Ask models',
    description:
      'Ask one or more LLMs at once, for a second opinion or a comparison. They see only what you send: include the context or attach files. If an answer is pending, call get_run: asking again pays again.',
    parameters: {
      text: { type: 'string', required: true, aliases: ['prompt'], description: 'The prompt' },
      ...PROMPT_PARAMETERS,
      models_prefixed_by_provider: {
        ...MODELS,
        description:
          'One provider:model per answer. Providers: openai (o), anthropic (a), gemini (g), groq (q), deepseek (d), ollama (l), more in list_providers. "o:auto" picks a current model; "all" asks every ready provider; "o:best" and "best" pick the strongest; "x|y" falls back from x to y. End with :low, :medium, :high or a budget like :4k to set reasoning. Omit for the default models.',
      },
      files: { ...PROMPT_PARAMETERS.files, aliases: ['file'] },
      schema: {
        type: 'object',
        description:
          'JSON Schema that each answer must fit. With several models, agreement shows who said what per field',
      },
      continue_run: { type: 'string', description: 'run_id to follow up; each model keeps its own history' },
      max_tokens: { type: 'integer', description: 'Cap per answer, reasoning included' },
      temperature: { type: 'number' },
    },
    output: { responses: STRINGS, ...RUN },
    annotations: READ_ONLY_ANNOTATIONS,
    handle: async (input, call) => (await handlers()).askText(input, call),
  }),
  tool({
    name: 'prompt_from_file',
    title: 'Ask models from a file',
    description: "Like prompt, with a file's text as the prompt.",
    parameters: FROM_FILE,
    output: { responses: STRINGS, ...RUN },
    annotations: READ_ONLY_ANNOTATIONS,
    handle: async (input, call) => (await handlers()).askFromFile(input, call),
  }),
  tool({
    name: 'prompt_from_file_to_file',
    title: 'Ask models and save the answers',
    description: 'Like prompt_from_file, but saves each answer as a Markdown file and returns the paths.',
    parameters: TO_FILE,
    output: { file_paths: STRINGS, ...RUN },
    annotations: WRITING_ANNOTATIONS,
    handle: async (input, call) => (await handlers()).askToFiles(input, call),
  }),
  tool({
    name: 'ceo_and_board',
    title: 'Have a board of models decide',
    description:
      'Asks a board of models (default: all), then a CEO model judges the answers blind and decides. With file or output_dir, saves it all.',
    parameters: {
      text: { type: 'string', aliases: ['prompt'], description: 'The question, or give file' },
      ...TO_FILE,
      file: { type: 'string', aliases: TO_FILE.file.aliases },
      rank: { type: 'boolean', description: 'Members rank each other first' },
      ceo_model: { type: 'string', description: 'provider:model that decides. Default: auto' },
    },
    output: { file_paths: STRINGS, decision: STRING, ...RUN },
    annotations: WRITING_ANNOTATIONS,
    handle: async (input, call) => (await handlers()).askBoard(input, call),
  }),
  tool({
    name: 'review',
    replaceable: true,
    title: 'Have models review a change',
    description:
      'Has several LLMs (default: all) review a code change, and returns one merged list of findings, most agreed first. It reads git itself: by default the uncommitted work, else the branch.',
    parameters: REVIEW_PARAMETERS,
    output: { findings: { type: 'array' }, run_id: STRING },
    annotations: READ_ONLY_ANNOTATIONS,
    handle: async (input, call) => (await handlers()).askReview(input, call),
  }),
  tool({
    name: 'list_providers',
    title: 'List providers',
    description: 'Lists the providers, which are ready, and what the others need.',
    parameters: {},
    output: { providers: STRINGS, ready: STRINGS },
    annotations: { readOnlyHint: true, openWorldHint: false },
    handle: async (_input, call) => (await handlers()).showProviders(call),
  }),
  tool({
    name: 'list_models',
    title: 'List models',
    description: "Lists a provider's current model ids.",
    parameters: {
      provider: { type: 'string', required: true, description: 'Long or short name, such as openai or o' },
      filter: { type: 'string', description: 'Only ids that hold this text' },
      offset: { type: 'integer' },
    },
    output: { models: STRINGS },
    annotations: READ_ONLY_ANNOTATIONS,
    handle: async (input, call) => (await handlers()).showModels(input, call),
  }),
  tool({
    name: 'get_run',
    title: 'Get a run',
    description: "Waits for and returns an earlier call's pending or cut answers, at no cost.",
    parameters: {
      run_id: { type: 'string', required: true },
      index: { type: 'integer', description: "Only this model's text; the first is 0" },
      offset: {
        type: 'integer',
        description: 'With index or details: the next_offset to go on at',
      },
      details: { type: 'boolean', description: 'All but the answers, uncut, as pages of JSON' },
    },
    output: { responses: STRINGS, file_paths: STRINGS, decision: STRING, next_offset: { type: 'integer' }, ...RUN },
    annotations: { readOnlyHint: true, openWorldHint: false },
    handle: async (input, call) => (await handlers()).fetchRun(input, call),
  }),
];
