import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { npm } from '../npm.mjs';
import { once } from '../test-models/cache.mjs';
import { findPython } from './python.mjs';
import { TOOLS, toolFolder, toolPath } from './tools.mjs';

/** Installs npm packages in a folder of their own, without their install scripts. */
function installNpm(folder, tool) {
  writeFileSync(join(folder, 'package.json'), '{}');
  npm(folder, ['install', '--ignore-scripts', '--loglevel=error', ...(tool.flags ?? []), ...tool.npm]);
}

/** Makes a virtual environment. It is moved afterwards, which its Python survives and its other programs don't. */
function installPip(folder, tool) {
  const python = findPython();
  if (!python) throw new Error('no Python 3.10 or later with pip was found');
  const options = { stdio: ['ignore', 2, 2] };
  execFileSync(python, ['-m', 'venv', folder], options);
  execFileSync(join(folder, tool.program), ['-m', 'pip', 'install', '--quiet', ...tool.pip], options);
}

/** Fetches a tool unless it is cached, and gives its program. */
export async function fetchTool(name) {
  await once(toolFolder(name), (scratch) => {
    const tool = TOOLS[name];
    console.error(`Fetching ${(tool.npm ?? tool.pip).join(' ')}`);
    (tool.npm ? installNpm : installPip)(scratch, tool);
    return scratch;
  });
  return toolPath(name);
}
