import { checkReadable } from '../../files/resolve.js';
import { JustPromptError } from '../../shared/errors.js';
import type { Connection } from '../types.js';
import { isGguf, modelName, partsOf } from './gguf.js';
import { describeModel, listModelFiles, type ModelFile } from './model-files.js';

const PATH_PREFIX = /^["']?([/\\~]|\.\.?[/\\]|[a-z]:[/\\]|file:)/i;

/** The model that follows `local:`: one in the models folder, else a file that the caller may read. */
export async function findModel(connection: Connection, typed: string): Promise<ModelFile> {
  const { modelsDir } = connection.settings;
  // A name is only ever compared with the folder's list, never joined to its path, so it can't climb out.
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

/** The model at a path; nothing when what was typed is more likely a name. */
async function findByPath({ files }: Connection, typed: string): Promise<ModelFile | undefined> {
  const isPath = PATH_PREFIX.test(typed);
  if (!isPath && !/\.gguf$/i.test(typed)) return undefined;
  const bareName = !isPath && !/[/\\]/.test(typed);
  const paths: string[] = [];
  try {
    // The engine opens a split model's other parts by itself.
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
