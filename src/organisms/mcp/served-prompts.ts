import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { TEMPLATE_EXTENSION } from '../../atoms/files/prompt-file.js';
import { type Dotprompt, loadDotprompt, toolNameOf } from '../../atoms/prompt-files/dotprompt.js';
import { messageOf } from '../../atoms/shared/errors.js';
import { compact } from '../../atoms/shared/utils.js';
import type { Context } from '../../engine/context.js';
import { fillPrompt } from '../../molecules/fill-prompt.js';
import { flatSchema } from './flat-schema.js';
import { runJob } from './handlers.js';
import { BACKGROUND, DRY_RUN } from './parameters.js';
import { TOOLS } from './tools.js';
import type { Parameters, Tool } from './types.js';

const MODELS = 'models_prefixed_by_provider';
/** The argument names that providers allow. A single invalid name would make every request of the client fail. */
const ARGUMENT_NAME = /^[\w.-]{1,64}$/;
/** The tools whose names no prompt file may take. */
const FIXED_TOOLS = TOOLS.filter(({ replaceable }) => !replaceable);

/** A prompt file from the `--prompts` folder, and the tool that serves it. */
export interface ServedPrompt {
  prompt: Dotprompt;
  tool: Tool;
}

/** Converts a prompt file to a tool whose arguments are the file's variables. */
function toolOf(prompt: Dotprompt): Tool {
  const { schema } = prompt.variables;
  const parameters: Parameters = {};
  for (const [name, property] of Object.entries(schema.properties)) {
    if (!ARGUMENT_NAME.test(name) || name === MODELS)
      throw new Error(`"${name}" can't be a tool's argument: rename it.`);
    parameters[name] = { type: 'any', required: schema.required.includes(name), schema: flatSchema(property, schema) };
  }
  // A name used inside a template loop may be an input or a field of the item, so it is accepted but not advertised.
  for (const name of prompt.variables.known) parameters[name] ??= { type: 'any', unadvertised: true };
  parameters[MODELS] = {
    type: 'models',
    description: "provider:model strings, as for prompt. Omit for this prompt's own",
  };
  // A template's own variable of one of these names stays a variable.
  parameters.dry_run ??= DRY_RUN;
  parameters.background ??= BACKGROUND;
  const { output, annotations } = TOOLS.find(({ name }) => name === 'prompt') as Tool;
  const title = prompt.name ?? prompt.stem;
  return {
    name: toolNameOf(prompt),
    title,
    description: prompt.description || `Asks a model the prompt "${title}".`,
    ...{ parameters, output, annotations },
    /** Renders the prompt and sends it. */
    async handle({ [MODELS]: models, ...variables }, call) {
      const { context, signal, onEvent } = call;
      if (parameters.dry_run === DRY_RUN) variables.dry_run = undefined;
      const background = parameters.background === BACKGROUND && variables.background === true;
      if (parameters.background === BACKGROUND) variables.background = undefined;
      const options = { models: models as string[] | undefined, variables: compact(variables), signal, onEvent };
      const { request } = await fillPrompt(context, prompt, options);
      return runJob({ type: 'prompt', request }, background, call);
    },
  };
}

/** Reads a folder's prompts on every call, so that edits apply immediately. An invalid file is logged and skipped. */
export async function readServedPrompts({ files, log }: Context, folder: string): Promise<ServedPrompt[]> {
  // The operator chose these files, so they may be read. Files that their templates attach are still checked against
  // the caller's access.
  const access = {
    ...files,
    confined: false,
    allowDirs: files.allowDirs.length > 0 ? [...files.allowDirs, folder] : [],
  };
  const names = await readdir(folder).catch((error) => {
    log.warning(`No prompts are served: check --prompts. ${messageOf(error)}`);
    return [];
  });
  const served: ServedPrompt[] = [];
  for (const name of names.filter((each) => /^[^._]/.test(each) && TEMPLATE_EXTENSION.test(each)).sort()) {
    try {
      const prompt = await loadDotprompt(access, join(folder, name));
      if (prompt.tools.length > 0) throw new Error('It uses tools, which only a program can give it.');
      const tool = toolOf(prompt);
      if (
        !tool.name ||
        [...FIXED_TOOLS, ...served.map((each) => each.tool)].some((other) => other.name === tool.name)
      ) {
        throw new Error(`The name "${tool.name}" is taken: give it another, in ASCII, with "name:".`);
      }
      served.push({ prompt, tool });
    } catch (error) {
      log.warning(`${name} is not served. ${messageOf(error)}`);
    }
  }
  return served;
}
