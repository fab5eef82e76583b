import type { ArgumentsOf } from './types.js';

/** A parameter that takes a list of model strings, with the aliases that it accepts. */
export const MODELS = { type: 'models', aliases: ['models', 'model'] } as const;

/** Any tool that declares this as `dry_run` gets a dry run, with no code in its handler. */
export const DRY_RUN = {
  type: 'boolean',
  aliases: ['dryRun', 'dry-run'],
  description: 'Only estimate tokens and cost',
} as const;

/** The parameter that makes a tool return its `run_id` at once. */
export const BACKGROUND = { type: 'boolean', description: 'Return run_id at once' } as const;

/** The parameters shared by every tool that sends a prompt. */
export const PROMPT_PARAMETERS = {
  models_prefixed_by_provider: { ...MODELS, description: 'provider:model, as for prompt' },
  system: { type: 'string', description: 'System prompt' },
  files: {
    type: 'strings',
    description: 'Absolute paths of files (text, images, PDFs), folders or globs. !glob excludes',
  },
  schema: { type: 'object', description: 'JSON Schema that each answer must fit' },
  dry_run: DRY_RUN,
  background: BACKGROUND,
  continue_run: { type: 'string', unadvertised: true },
  max_tokens: { type: 'integer', unadvertised: true },
  temperature: { type: 'number', unadvertised: true },
} as const;

/** The parameters of a tool that reads its prompt from a file. */
export const FROM_FILE = {
  file: {
    type: 'string',
    required: true,
    aliases: ['abs_file_path'],
    description: 'Absolute path of the file with the prompt',
  },
  variables: { type: 'object', description: 'Values for a .prompt template' },
  ...PROMPT_PARAMETERS,
  // These tools refer to `prompt`, which describes it.
  background: { type: 'boolean' },
} as const;

/** The parameters of a tool that also saves its answers. */
export const TO_FILE = {
  ...FROM_FILE,
  output_dir: { type: 'string', aliases: ['abs_output_dir'], description: 'Folder for the answers. Default: "."' },
  overwrite: { type: 'boolean', description: 'Replace existing files. Default: new ones get -2, -3' },
} as const;

/** The parameters of `review`. */
export const REVIEW_PARAMETERS = {
  repo: { type: 'string', description: 'Absolute path. Default: the project' },
  base: { type: 'string', description: 'Revision or range, such as main or a..b' },
  patch: { type: 'string', aliases: ['diff'], description: "A diff's text, in place of git" },
  files: { type: 'strings', aliases: ['file'], description: 'Files to review whole' },
  focus: { type: 'string', description: 'What to look at most' },
  models_prefixed_by_provider: PROMPT_PARAMETERS.models_prefixed_by_provider,
  verify: { type: 'boolean', description: 'Another model checks each lone finding' },
  explore: { type: 'boolean', description: 'Reviewers may read the repository' },
  dry_run: DRY_RUN,
  background: BACKGROUND,
  staged: { type: 'boolean', description: 'Review only what is staged', unadvertised: true },
} as const;

/** The arguments of `review`. */
export type ReviewArguments = ArgumentsOf<typeof REVIEW_PARAMETERS>;

/** The arguments shared by every tool that sends a prompt. */
export type PromptArguments = ArgumentsOf<typeof PROMPT_PARAMETERS>;

/** The arguments of a tool that reads its prompt from a file. */
export type FromFileArguments = ArgumentsOf<typeof FROM_FILE>;

/** The arguments of a tool that also saves its answers. */
export type ToFileArguments = ArgumentsOf<typeof TO_FILE>;
