import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { type Dotprompt, loadDotprompt, toolNameOf } from '../../atoms/prompt-files/dotprompt.js';
import { messageOf } from '../../atoms/shared/errors.js';
import { compact } from '../../atoms/shared/utils.js';
import type { Context } from '../../engine/context.js';
import { startRun } from '../../engine/start-run.js';
import { fillPrompt } from '../../molecules/fill-prompt.js';
import { flatSchema } from './flat-schema.js';
import { reportRun } from './handlers.js';
import { TOOLS } from './tools.js';
import type { Parameters, Tool } from './types.js';

const MODELS = 'models_prefixed_by_provider';
/** What providers allow as a tool's argument; one that breaks this makes a client's every request fail. */
const ARGUMENT_NAME = /^[\w.-]{1,64}$/;

/** A file of `--prompts`, as it is served. */
export interface ServedPrompt {
  prompt: Dotprompt;
  tool: Tool;
}

/** A prompt file as a tool whose arguments are its variables. */
function toolOf(prompt: Dotprompt): Tool {
  const { schema } = prompt.variables;
  const parameters: Parameters = {};
  for (const [name, property] of Object.entries(schema.properties)) {
    if (!ARGUMENT_NAME.test(name) || name === MODELS)
      throw new Error(`"${name}" can't be a tool's argument: rename it.`);
    parameters[name] = { type: 'any', required: schema.required.includes(name), schema: flatSchema(property, schema) };
  }
  // Inside a loop, a name may be the input's or an item's.
  for (const name of prompt.variables.known) parameters[name] ??= { type: 'any', unadvertised: true };
  parameters[MODELS] = {
    type: 'models',
    description: "provider:model strings, as for prompt. Omit for this prompt's own",
  };
  const { output, annotations } = TOOLS.find(({ name }) => name === 'prompt') as Tool;
  const title = prompt.name ?? prompt.stem;
  return {
    name: toolNameOf(prompt),
    title,
    description: prompt.description || `Asks a model the prompt "${title}".`,
    ...{ parameters, output, annotations },
    /** Fills the prompt in and sends it. */
    async handle({ [MODELS]: models, ...variables }, call) {
      const { context, signal, onEvent } = call;
      const options = { models: models as string[] | undefined, variables: compact(variables), signal, onEvent };
      return reportRun(await startRun(context, (await fillPrompt(context, prompt, options)).request), call);
    },
  };
}

/** Reads a folder's prompts, anew each time, so that an edit counts at once. A file with a fault is logged and left out. */
export async function readServedPrompts({ files, log }: Context, folder: string): Promise<ServedPrompt[]> {
  // Whoever started the server chose these files; what their templates attach is judged as the caller's.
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
  for (const name of names.filter((each) => /^[^._].*\.prompt$/i.test(each)).sort()) {
    try {
      const prompt = await loadDotprompt(access, join(folder, name));
      if (prompt.tools.length > 0) throw new Error('It uses tools, which only a program can give it.');
      const tool = toolOf(prompt);
      if (!tool.name || [...TOOLS, ...served.map((each) => each.tool)].some((other) => other.name === tool.name)) {
        throw new Error(`The name "${tool.name}" is taken: give it another, in ASCII, with "name:".`);
      }
      served.push({ prompt, tool });
    } catch (error) {
      log.warning(`${name} is not served. ${messageOf(error)}`);
    }
  }
  return served;
}
