import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { run } from '../../support/cli.js';
import { startHttp } from '../../support/http-server.js';
import { PNG } from '../../support/loopback/media.js';
import { setupSandbox } from '../../support/setup.js';
import { needsTools, toolPath } from '../../support/tools.js';

/** The checks that don't apply, as `scenario:check`, each with its reason. */
const EXCEPTIONS: [RegExp, string][] = [
  [
    /^(logging-set-level|completion-complete|resources-|caching:sep-2549-resources-)/,
    'It declares no such capability.',
  ],
  [/^tasks-/, 'It lacks the tasks extension: a slow call is pending, and get_run fetches it.'],
  [/^(elicitation-|input-required-result-)/, 'It never asks a client for input.'],
  [/^tools-call-(with-logging|sampling|elicitation)/, 'No tool logs to a client or asks it for anything.'],
  [/^tools-call-(image|audio|embedded-resource|mixed-content)/, 'Its tools give text alone.'],
  [/^json-schema-2020-12/, 'It wants $schema and $defs in a tool, for which some clients reject a whole server.'],
  [
    /^prompts-get-embedded-resource/,
    'It wants a resource at a URI that the caller gives, and the server fetches none.',
  ],
  [
    /^server-stateless:sep-2575-(server-rejects-undeclared|missing-capability|http-server-no-independent|server-no-log)/,
    "They need the suite's diagnostic tools, which log or ask a client for input.",
  ],
  [/^http-custom-header-server-validation/, 'No tool has an argument that is mirrored in a header.'],
];

/** The tools and prompts that the suite asks for by name, as prompt files: their models, and their templates. */
const SERVED = {
  test_simple_text: ['o:a', 'Hi'],
  test_error_handling: ['o:a', 'Fail'],
  test_tool_with_progress: ['[o:a, q:b]', 'Hi'],
  test_simple_prompt: ['o:a', 'Hi'],
  test_prompt_with_arguments: ['o:a', '{{arg1}} and {{arg2}}'],
  test_prompt_with_image: ['o:a', `{{media url="data:image/png;base64,${PNG}"}} What is this?`],
};

/** The scenarios that must have run, so that a suite that checks nothing can't pass. */
const APPLYING = [
  'server-initialize',
  'server-stateless',
  'ping',
  'tools-list',
  'tools-call-simple-text',
  'tools-call-error',
  'tools-call-with-progress',
  'prompts-list',
  'prompts-get-simple',
  'prompts-get-with-args',
  'prompts-get-with-image',
  'caching',
  'dns-rebinding-protection',
  'http-header-validation',
];

needsTools('node22', 'conformance')(
  "MCP's conformance suite passes wherever it applies",
  { timeout: 300_000 },
  async () => {
    const sandbox = await setupSandbox({ reply: ({ prompt }) => (prompt === 'Fail' ? { error: 'auth' } : undefined) });
    const { cwd, env } = sandbox;
    for (const [name, [model, template]] of Object.entries(SERVED)) {
      sandbox.write(`../prompts/${name}.prompt`, `---\ndescription: A test\nmodel: ${model}\n---\n${template}`);
    }
    const { url } = await startHttp(sandbox, { args: ['--prompts', '../prompts'] });
    const args = [toolPath('conformance'), 'server', '--url', `${url}/mcp`, '--suite', 'all', '--output-dir', cwd];
    await run(toolPath('node22'), args, { env, cwd });
    const checks = readdirSync(cwd).flatMap((folder) => {
      const scenario = /^server-(.*)-\d{4}-\d\d-\d\dT/.exec(folder)[1];
      const found = JSON.parse(readFileSync(join(cwd, folder, 'checks.json'), 'utf8'));
      return found.map((check) => ({ ...check, scenario, name: `${scenario}:${check.id}` }));
    });
    const failed = checks.filter(({ status }) => status === 'FAILURE');
    const excused = ({ id, name }) => !id.includes('wire-schema') && EXCEPTIONS.some(([pattern]) => pattern.test(name));
    expect(failed.filter((check) => !excused(check))).toEqual([]);
    expect(EXCEPTIONS.filter(([pattern]) => !failed.some(({ name }) => pattern.test(name)))).toEqual([]);
    const passed = checks.filter(({ id, status }) => status === 'SUCCESS' && !id.includes('wire-schema'));
    expect(passed.map(({ scenario }) => scenario)).toEqual(expect.arrayContaining(APPLYING));
  },
);
