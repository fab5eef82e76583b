import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf, JustPromptError, messageOf } from '../../shared/errors.js';
import { isModelName, modelName, partsOf } from './gguf.js';

/** This depth covers `publisher/repository/file.gguf`, the layout that other programs use for their models. */
const MAX_SUBFOLDER_DEPTH = 2;

/** A model on disk. */
export interface ModelFile {
  /** The name to write after `local:`. */
  name: string;
  /** The path of the file, or of the first part of a split model. */
  path: string;
  /** The total size of all parts. */
  bytes: number;
  modified: number;
}

/**
 * Describes the model whose file or first part is at `path`. Returns undefined if a part is missing or is not a file.
 */
export async function describeModel(name: string, path: string): Promise<ModelFile | undefined> {
  const model = { name, path, bytes: 0, modified: 0 };
  for (const part of partsOf(path)) {
    const found = await stat(part).catch(() => undefined);
    if (!found?.isFile()) return undefined;
    model.bytes += found.size;
    model.modified = Math.max(model.modified, Math.floor(found.mtimeMs));
  }
  return model;
}

/** Lists the complete models in a folder and its subfolders, sorted by name. */
export async function listModelFiles(folder: string, subfolders: string[] = []): Promise<ModelFile[]> {
  const here = join(folder, ...subfolders);
  const entries = await readdir(here, { withFileTypes: true }).catch((error) => {
    if (subfolders.length > 0 || codeOf(error) === 'ENOENT') return [];
    throw new JustPromptError('not_ready', `the models folder can't be read (${messageOf(error)}): check --models-dir`);
  });
  const models: ModelFile[] = [];
  for (const entry of entries.filter(({ name }) => !name.startsWith('.'))) {
    const steps = [...subfolders, entry.name];
    if (isModelName(entry.name)) {
      const model = await describeModel(modelName(steps.join('/')), join(here, entry.name));
      if (model) models.push(model);
    } else if (!entry.isFile() && subfolders.length < MAX_SUBFOLDER_DEPTH) {
      models.push(...(await listModelFiles(folder, steps)));
    }
  }
  return models.sort((one, other) => one.name.localeCompare(other.name));
}
