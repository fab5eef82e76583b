// Packs the server for Claude Desktop, as just-prompt.mcpb or the file given.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { ROOT } from './npm.mjs';
import { fetchTool } from './test-tools/fetch.mjs';

const VENDORS = ['OpenAI', 'Anthropic', 'Gemini', 'Groq', 'DeepSeek'];

/** What the client asks its user, by the variable that each answer goes to. */
const QUESTIONS = {
  ...Object.fromEntries(
    VENDORS.map((vendor) => [
      `${vendor.toUpperCase()}_API_KEY`,
      { title: `${vendor} API key`, description: `Leave it empty to do without ${vendor}.`, sensitive: true },
    ]),
  ),
  OLLAMA_HOST: { title: 'Ollama address', description: 'Leave it empty for an Ollama on this machine.' },
  JUST_PROMPT_DEFAULT_MODELS: {
    title: 'Default models',
    description: 'A comma list of provider:model, asked when a call names none. Leave it empty to have one chosen.',
  },
};

/** The bundle's manifest. */
function manifestOf({ name, version, description, license, engines }) {
  const variables = Object.keys(QUESTIONS);
  const env = Object.fromEntries(variables.map((variable) => [variable, `\${user_config.${variable.toLowerCase()}}`]));
  return {
    manifest_version: '0.3',
    name,
    version,
    description,
    license,
    author: { name: `The ${name} contributors` },
    server: {
      type: 'node',
      entry_point: 'dist/main.js',
      mcp_config: { command: 'node', args: [`\${__dirname}/dist/main.js`], env },
    },
    tools_generated: true,
    compatibility: { platforms: ['darwin', 'win32', 'linux'], runtimes: { node: engines.node } },
    // With no default, a field that is left empty would reach the server as the text of its placeholder.
    user_config: Object.fromEntries(
      variables.map((variable) => [variable.toLowerCase(), { type: 'string', default: '', ...QUESTIONS[variable] }]),
    ),
  };
}

const project = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const output = resolve(process.argv[2] ?? `${project.name}.mcpb`);
const stage = mkdtempSync(join(tmpdir(), 'just-prompt-mcpb-'));
try {
  execFileSync(process.execPath, [join(ROOT, 'scripts/build.mjs'), join(stage, 'dist'), '--no-types'], {
    stdio: 'inherit',
  });
  rmSync(join(stage, 'dist', 'library'), { recursive: true });
  cpSync(await fetchTool('libsql-desktops'), join(stage, 'node_modules'), { recursive: true });
  cpSync(join(ROOT, 'LICENSE'), join(stage, 'LICENSE'));
  const { name, version, type } = project;
  writeFileSync(join(stage, 'package.json'), JSON.stringify({ name, version, type }));
  writeFileSync(join(stage, 'manifest.json'), JSON.stringify(manifestOf(project), null, 2));
  // The official packer refuses a manifest that its schema doesn't allow.
  execFileSync(process.execPath, [await fetchTool('mcpb'), 'pack', stage, output], { stdio: 'inherit' });
} finally {
  rmSync(stage, { recursive: true, force: true });
}
