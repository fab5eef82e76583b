// These tables list the fields that each library call accepts. The compiler checks them against the types where they
// are used.

const HOOKS = { signal: 'signal', onEvent: 'function', parentId: 'text' } as const;
const RESUME = { resume: 'text', onStart: 'function' } as const;
const SAMPLING = { maxTokens: 'number', temperature: 'number', topP: 'number', stop: 'texts', seed: 'number' } as const;
const SENDING = { retries: 'number', timeout: 'number', providerOptions: 'object' } as const;
// `model` is checked elsewhere, so that a list of models gets an error that points to `.compare`.
const SETTINGS = { model: 'any', system: 'text', maxSteps: 'number', ...SAMPLING, ...SENDING } as const;
const TOOLS = { tools: 'list', toolChoice: 'any' } as const;
const SIGNATURE = { name: 'text', description: 'text', input: 'any', output: 'any' } as const;
const PROMPT_FIELDS = {
  models: 'texts',
  system: 'text',
  files: 'texts',
  schema: 'jsonSchema',
  continueRun: 'text',
  maxTokens: 'number',
  temperature: 'number',
  dryRun: 'boolean',
  ...HOOKS,
} as const;
const FROM_FILE = { file: 'text', variables: 'object', ...PROMPT_FIELDS } as const;
const TO_FILE = { ...FROM_FILE, outputDir: 'text', overwrite: 'boolean' } as const;
const MEDIA = {
  text: 'text',
  models: 'texts',
  format: 'text',
  outputDir: 'text',
  overwrite: 'boolean',
  dryRun: 'boolean',
  ...HOOKS,
} as const;
const ENGINE = { env: 'object', cwd: 'text', settings: 'object', providers: 'list' } as const;

/** The allowed fields and their types, for each function of the library. */
export const FIELDS = {
  serve: ENGINE,
  createClient: { ...ENGINE, store: 'any', defaults: 'object', maskSecrets: 'boolean', fetch: 'function' },
  defaults: SETTINGS,
  prompt: { text: 'text', ...PROMPT_FIELDS, messages: 'list', ...SENDING },
  promptFromFile: FROM_FILE,
  promptFromFileToFile: TO_FILE,
  ceoAndBoard: { text: 'text', ...TO_FILE, ceoModel: 'text', rank: 'boolean' },
  review: {
    repo: 'text',
    base: 'text',
    patch: 'text',
    staged: 'boolean',
    files: 'texts',
    focus: 'text',
    models: 'texts',
    verify: 'boolean',
    explore: 'boolean',
    dryRun: 'boolean',
    ...HOOKS,
  },
  image: { ...MEDIA, size: 'text', count: 'number', quality: 'text', files: 'texts' },
  speak: { ...MEDIA, voice: 'text', speed: 'number', instructions: 'text', stream: 'boolean' },
  getRun: { runId: 'text', index: 'number', wait: 'number', signal: 'signal' },
  listModels: { provider: 'text', filter: 'text', signal: 'signal' },
  llmFunction: { prompt: 'any', ...SIGNATURE, examples: 'list', ...TOOLS, ...SETTINGS },
  load: { output: 'any', ...TOOLS, ...SETTINGS },
  workflow: { ...SIGNATURE, tools: 'list', plansDir: 'text', model: 'any', ...SAMPLING, ...SENDING },
  call: { ...SETTINGS, ...HOOKS, ...RESUME, thread: 'writable', messages: 'list' },
  workflowCall: { ...HOOKS, ...RESUME },
} as const;
