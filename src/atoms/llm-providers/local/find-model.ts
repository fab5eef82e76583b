import { checkReadable } from '../../files/resolve.js';
import { JustPromptError } from '../../shared/errors.js';
import type { Connection } from '../types.js';
import { isGguf, modelName, partsOf } from './gguf.js';
import { describeModel, listModelFiles, type ModelFile } from './model-files.js';

const PATH_PREFIX = /^["']?([/\\~]|\.\.?[/\\]|[a-z]:[/\\]|file:)/i;

/** Resolves the name after `local:` to a model in the models folder, or else to a file that the caller may read. */
export async function findModel(connection: Connection, typed: string): Promise<ModelFile> {
  const { modelsDir } = connection.settings;
  // The name is only compared with the folder's listing and never joined to a path, which prevents path traversal.
  const listed = PATH_PREFIX.test(typed) ? [] : await listModelFiles(modelsDir);
  const model = listed.find(({ name }) => name === modelName(typed)) ?? (await findByPath(connection, typed));
  if (!model) {
    throw new JustPromptError(
      'unknown_model',
      `there is no model named ${typed} in ${modelsDir}: see \`just-prompt local list\`, or get one with \`just-prompt local pull\``,
    );
  }
  if (await isGguf(model.path)) return model;
  throw new JustPromptError(
    'invalid_input',
    `${model.path} is not a GGUF file: get one with \`just-prompt local pull\``,
  );
}

/** Finds a model by file path. Returns undefined if the input looks more like a model name than a path. */
async function findByPath({ files }: Connection, typed: string): Promise<ModelFile | undefined> {
  const isPath = PATH_PREFIX.test(typed);
  if (!isPath && !/\.gguf$/i.test(typed)) return undefined;
  const bareName = !isPath && !/[/\\]/.test(typed);
  const paths: string[] = [];
  try {
    // Every part of a split model is checked, because the engine opens the other parts by itself.
    for (const part of partsOf(typed)) paths.push(await checkReadable(files, part));
  } catch (error) {
    if (!bareName) throw error;
    return undefined;
  }
  const model = paths[0] && (await describeModel(typed, paths[0]));
  if (model) return model;
  if (bareName) return undefined;
  throw new JustPromptError('not_found', `${typed} is no model file: give the path of a GGUF file`);
}
