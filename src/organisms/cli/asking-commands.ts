import type { Flag } from '../../atoms/settings/types.js';
import type { Command } from './types.js';

/** The flag that names a model. */
export const MODEL: Flag = {
  name: 'model',
  short: 'm',
  value: 'MODEL',
  multiple: true,
  help: 'A model to ask; repeatable',
};
const OUTPUT_DIR: Flag = {
  name: 'output-dir',
  short: 'o',
  value: 'DIR',
  help: 'Save the answers here, and print the paths',
};
/** The flag that prints the result as JSON. */
export const JSON_RESULT: Flag = { name: 'json', help: 'Print the whole result as JSON' };
/** The flag that makes a command a dry run. */
export const DRY_RUN: Flag = { name: 'dry-run', help: 'Send nothing; show the files, tokens and cost' };
/** The flag that detaches a run from the command. */
export const BACKGROUND: Flag = { name: 'background', help: "Print the run's id at once, and let the run go on" };
const NO_STDIN: Flag = { name: 'no-stdin', help: "Don't wait for piped input" };

/** The flags shared by every command that sends a prompt. */
const PROMPT_FLAGS: Flag[] = [
  {
    name: 'file',
    short: 'f',
    value: 'FILE',
    multiple: true,
    help: 'A file, folder or glob to attach, or !GLOB to exclude; repeatable',
  },
  { name: 'system', short: 's', value: 'SYSTEM', help: 'The system prompt' },
  { name: 'schema', value: 'FILE', help: 'A JSON Schema that each answer must fit' },
  { name: 'continue', value: 'RUN', help: 'Follow up a run, by its id or as "last"' },
  { name: 'max-tokens', value: 'N', help: 'A cap per answer, reasoning included' },
  { name: 'temperature', value: 'T', help: 'From 0 to 2' },
  BACKGROUND,
  DRY_RUN,
  JSON_RESULT,
];

/** `just-prompt ask` sends a text to one or more models. */
export const askCommand: Command = {
  name: 'ask',
  usage: 'ask [TEXT] [-m MODEL]... [-f FILE]... [flags]',
  summary: 'Ask one or more models; piped input joins the prompt',
  flags: [MODEL, ...PROMPT_FLAGS, OUTPUT_DIR, NO_STDIN],
  load: () => import('./ask.js'),
};

/** `just-prompt board` asks several models, and has a CEO model decide. */
export const boardCommand: Command = {
  name: 'board',
  usage: 'board [TEXT | FILE] [-m MODEL]... [--ceo-model MODEL] [flags]',
  summary: 'Ask a board of models, and have a CEO model decide',
  flags: [
    { ...MODEL, default: 'the default models, else all', help: 'A member; repeatable' },
    { name: 'ceo-model', value: 'MODEL', default: 'auto', help: 'The model that decides' },
    { name: 'rank', help: "Have the members rank each other's answers first" },
    ...PROMPT_FLAGS,
    { ...OUTPUT_DIR, default: '.', help: 'Where the answers and the decision are saved' },
    { name: 'no-save', help: 'Save no files' },
    NO_STDIN,
  ],
  load: () => import('./board.js'),
};

/** `just-prompt run` runs a prompt file, once or for each row of a table. */
export const runCommand: Command = {
  name: 'run',
  usage: 'run FILE [--input NAME=VALUE]... [-m MODEL]... [flags]\nrun FILE --each ROWS [-o DIR] [flags]',
  summary: 'Run a prompt file, once or for each row of a JSON Lines or CSV file',
  flags: [
    { name: 'input', short: 'i', value: 'NAME=VALUE', multiple: true, help: 'A variable of the template; repeatable' },
    { name: 'input-file', value: 'NAME=FILE', multiple: true, help: "A variable that holds a file's text; - is stdin" },
    { name: 'each', value: 'ROWS', help: 'Run every row on every model, and resume where an earlier run stopped' },
    { ...MODEL, default: "the file's" },
    ...PROMPT_FLAGS,
    { ...OUTPUT_DIR, help: 'Save the answers here; with --each, the results file' },
  ],
  load: () => import('./run.js'),
};

/** The flags shared by `image` and `speak`. */
const MEDIA_FLAGS: Flag[] = [
  { ...OUTPUT_DIR, default: '.', help: 'Where the files are saved' },
  DRY_RUN,
  JSON_RESULT,
  NO_STDIN,
];

/** `just-prompt image` generates images from a description. */
export const imageCommand: Command = {
  name: 'image',
  usage: 'image [TEXT] [-m MODEL]... [flags]',
  summary: 'Have one or more models draw an image, and print the paths',
  flags: [
    { ...MODEL, default: 'auto' },
    { name: 'file', short: 'f', value: 'FILE', multiple: true, help: 'An image to start from; repeatable' },
    { name: 'size', value: 'SIZE', help: 'In pixels, as 1536x1024' },
    { name: 'count', value: 'N', default: '1', help: 'Images from each model' },
    { name: 'quality', value: 'WORD', help: 'low, medium, high, or another that the model takes' },
    { name: 'format', value: 'FORMAT', help: 'png, jpeg or webp' },
    ...MEDIA_FLAGS,
  ],
  load: async () => ({ run: (await import('./media.js')).runImage }),
};

/** `just-prompt speak` generates speech from a text. */
export const speakCommand: Command = {
  name: 'speak',
  usage: 'speak [TEXT] [-m MODEL]... [flags]',
  summary: 'Have one or more models read a text aloud, and print the paths',
  flags: [
    { ...MODEL, default: 'auto' },
    { name: 'voice', value: 'NAME', help: "One of the provider's voices" },
    { name: 'instructions', value: 'TEXT', help: 'How to speak, in words' },
    { name: 'speed', value: 'N', help: 'From 0.25 to 4' },
    { name: 'format', value: 'FORMAT', help: 'mp3, opus, aac, flac, wav or pcm' },
    ...MEDIA_FLAGS,
  ],
  load: async () => ({ run: (await import('./media.js')).runSpeak }),
};
