import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../npm.mjs';

const WINDOWS = process.platform === 'win32';

/** A virtual environment; its program is its Python. */
function python(...pip) {
  return { pip, program: WINDOWS ? 'Scripts/python.exe' : 'bin/python' };
}

/** The locked `libsql` with its binary for every desktop system; npm must be forced to take those of other machines. */
function libsqlForDesktops() {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8')).packages['node_modules/libsql'];
  const targets = ['darwin-arm64', 'darwin-x64', 'win32-x64-msvc', 'linux-x64-gnu', 'linux-arm64-gnu'];
  const names = ['libsql', ...targets.map((target) => `@libsql/${target}`)];
  return {
    npm: names.map((name) => `${name}@${version}`),
    flags: ['--force', '--omit=optional'],
    program: 'node_modules',
  };
}

/** What tests and scripts use and the project doesn't depend on: pinned packages, and the program among their files. */
export const TOOLS = {
  inspector: { npm: ['@modelcontextprotocol/inspector@2.12.0'], program: 'node_modules/.bin/mcp-inspector' },
  mcpb: { npm: ['@anthropic-ai/mcpb@2.1.2'], program: 'node_modules/@anthropic-ai/mcpb/dist/cli/cli.js' },
  'libsql-desktops': libsqlForDesktops(),
  'python-mcp': python('mcp==2.4.0'),
  conformance: {
    npm: ['@modelcontextprotocol/conformance@0.2.0-alpha.12'],
    program: 'node_modules/@modelcontextprotocol/conformance/dist/index.js',
  },
  'python-openai': python('openai==3.74.1', 'magentic==0.41.1'),
};

/** A tool's folder in the cache. Its name follows the packages, so a changed pin is fetched anew. */
export function toolFolder(name) {
  const { npm, pip } = TOOLS[name];
  const digest = createHash('sha256').update(String(npm ?? pip));
  return join(ROOT, '.cache', 'tools', `${name}-${digest.digest('hex').slice(0, 8)}`);
}

/** Where a tool's program is, once it has been fetched. */
export function toolPath(name) {
  return join(toolFolder(name), TOOLS[name].program);
}
