import { messageOf } from '../../atoms/shared/errors.js';
import { configPathsOf, type McpClient } from './clients.js';
import { checkWritable, readConfig, writeConfig } from './config-file.js';
import { loadEditor } from './edit-config.js';
import { environmentOf, toCommonEntry } from './entry.js';
import type { Machine } from './machine.js';

/** Which client to remove the server from. */
export interface UninstallRequest {
  client: McpClient;
  machine: Machine;
  /** A file to edit instead of the client's usual configs. */
  configPath?: string;
  dryRun: boolean;
}

/** What was done to one config, or what would be done in a dry run. */
export interface Removal {
  path: string;
  outcome: 'removed' | 'absent' | 'refused';
  /** Why the edit was refused, as a phrase that follows "because". */
  reason?: string;
  backup?: string;
  /** The variables that the removed entry set. Their values may be keys. */
  variables?: Record<string, string>;
  /** True if the file was in another encoding, and is saved as UTF-8. */
  reencoded?: boolean;
}

/** Removes the server from each of a client's configs. A config that can't be edited safely is left unchanged. */
export async function uninstallClient(request: UninstallRequest): Promise<Removal[]> {
  const paths = request.configPath ? [request.configPath] : configPathsOf(request.client, request.machine);
  const removals = await Promise.all(
    paths.map((path) =>
      removeEntry(request, path).catch(
        (error): Removal => ({ path, outcome: 'refused', reason: messageOf(error).replace(/\.$/, '') }),
      ),
    ),
  );
  const found = removals.filter(({ outcome }) => outcome !== 'absent');
  return found.length > 0 ? found : removals.slice(0, 1);
}

async function removeEntry({ client, dryRun }: UninstallRequest, path: string): Promise<Removal> {
  const [editor, file] = await Promise.all([loadEditor(client), readConfig(path)]);
  const text = editor.withoutEntry(file.text);
  if (text === file.text) return { path, outcome: 'absent' };
  await checkWritable(file);
  const variables = environmentOf(toCommonEntry(client, editor.entryIn(file.text)));
  const saved = file.bytes?.toString() ?? '';
  const byteOrderMark = saved.startsWith('\ufeff') ? '\ufeff' : '';
  const backup = dryRun ? undefined : await writeConfig(file, byteOrderMark + text);
  return { path, outcome: 'removed', backup, variables, reencoded: !saved.endsWith(file.text) };
}
