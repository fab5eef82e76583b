import { systemWithSchema } from '../../schema/instruction.js';
import { JustPromptError } from '../../shared/errors.js';
import { filesOf, noteEvents, rejectUnsupportedFiles } from '../common/conversation.js';
import { nearestEffort } from '../common/reasoning.js';
import { isAnyObject, OPENAI_RULES, toStrict } from '../common/strict-schema.js';
import type { Connection, ModelRequest, Provider } from '../types.js';
import { type CatalogModel, effortsOf, readCatalog } from './codex-catalog.js';
import { type CodexConfig, hideInstructions, mentionedSkills, readCodexConfig } from './codex-home.js';
import { readCodexOutput } from './codex-output.js';
import { CODEX } from './programs.js';
import { hasSignInFile, requireSignIn } from './readiness.js';
import { asOneMessage, checkRequest, leftOutNotes, PLAIN_SYSTEM_PROMPT } from './request.js';
import { Workspace } from './workspace.js';

const MAX_PROMPT_CHARS = 1_048_576;
const CATALOG_TTL_MS = 10 * 60_000;
const EXEC = ['exec', '--json', '--skip-git-repo-check', '--ephemeral', '--ignore-user-config', '--ignore-rules'];

const FEATURES_OFF = `shell_tool unified_exec shell_snapshot code_mode_host view_image image_generation browser_use
  computer_use sleep_tool tool_suggest multi_agent goals memories apps plugins hooks daemon_auto_start
  unbounded_connection_retries`.split(/\s+/);

const OVERRIDES = [
  ...FEATURES_OFF.map((feature) => `features.${feature}=false`),
  'sandbox_mode=read-only',
  'approval_policy=never',
  'web_search=disabled',
  'tools.experimental_request_user_input.enabled=false',
  'tools.update_plan.enabled=false',
  'project_doc_max_bytes=0',
  'skills.include_instructions=false',
  'skills.bundled.enabled=false',
  'include_environment_context=false',
  'include_permissions_instructions=false',
];

/** Codex reads a value that is not TOML as a plain string, so none needs the quotes that cmd.exe would trip over. */
function asArguments(overrides: string[]): string[] {
  return overrides.flatMap((override) => ['-c', override]);
}

function promptOf(request: ModelRequest): string {
  let images = 0;
  const parts = asOneMessage(request).map((part) => (part.type === 'text' ? part.text : `[Image #${++images}]`));
  const prompt = parts.join('\n\n');
  if (prompt.length <= MAX_PROMPT_CHARS || [...prompt].length <= MAX_PROMPT_CHARS) return prompt;
  const message = `Codex takes a prompt of ${MAX_PROMPT_CHARS} characters at most. Shorten it, or attach less.`;
  throw new JustPromptError('context_overflow', message);
}

/** Writes the request's system prompt, schema and images to files, and returns the arguments that name them. */
async function fileArguments(workspace: Workspace, request: ModelRequest): Promise<string[]> {
  const { schema } = request;
  // Codex always asks for strict mode, so a schema that the mode can't express goes into the prompt.
  const strict = schema && !isAnyObject(schema) ? toStrict(schema, OPENAI_RULES) : undefined;
  const system = schema && !strict ? systemWithSchema(request.system, schema) : request.system;
  const instructions = await workspace.write('system', system?.trim() ? system : PLAIN_SYSTEM_PROMPT);
  const args = asArguments([`model_instructions_file=${instructions}`]);
  if (strict) args.push('--output-schema', await workspace.write('schema.json', JSON.stringify(strict)));
  for (const [index, { mediaType, data }] of filesOf(request).entries()) {
    const name = `image-${index + 1}.${/^image\/(\w+)$/.exec(mediaType)?.[1] ?? 'png'}`;
    args.push(`--image=${await workspace.write(name, Buffer.from(data, 'base64'))}`);
  }
  return args;
}

/** Creates the provider that asks through the user's `codex` program. */
export function createCodex({ settings }: Connection): Provider {
  let cached: { models: CatalogModel[]; expiresAt: number } | undefined;

  async function catalog(workspace: Workspace, config: CodexConfig, signal: AbortSignal): Promise<CatalogModel[]> {
    if (cached && cached.expiresAt > Date.now()) return cached.models;
    const models = await readCatalog(workspace, asArguments([...config.overrides, ...OVERRIDES]), signal);
    cached = { models, expiresAt: Date.now() + CATALOG_TTL_MS };
    return models;
  }

  return {
    async *prompt(request, signal) {
      checkRequest(CODEX, request);
      rejectUnsupportedFiles(request, CODEX.name, { images: true, pdfs: false });
      const { model, reasoning } = request;
      const prompt = promptOf(request);
      const notes = leftOutNotes(CODEX, request);
      const workspace = await Workspace.create(CODEX, settings);
      let hidden: Awaited<ReturnType<typeof hideInstructions>> = {};
      try {
        const config = await readCodexConfig(settings);
        // Without a sign-in, Codex would still send the prompt, and retry it several times.
        if (config.needsSignIn && !hasSignInFile(CODEX, settings)) await requireSignIn(CODEX, settings, signal);
        const models = await catalog(workspace, config, signal);
        const catalogFile = await workspace.write('models.json', JSON.stringify({ models }));
        const overrides = [...config.overrides, ...OVERRIDES, `model_catalog_json=${catalogFile}`];
        if (reasoning)
          overrides.push(`model_reasoning_effort=${nearestEffort(reasoning, effortsOf(models, model), notes)}`);
        const skills = (await mentionedSkills(settings, prompt)).map((name) => `{name='${name}',enabled=false}`);
        if (skills.length > 0) overrides.push(`skills.config=[${skills.join(',')}]`);
        hidden = await hideInstructions(workspace, settings, config);
        yield* noteEvents(hidden.note ? [...notes, hidden.note] : notes);
        const args = [...EXEC, ...asArguments(overrides), ...(await fileArguments(workspace, request))];
        if (model !== 'auto') args.push(`--model=${model}`);
        const lines = workspace.lines([...args, '--', '-'], prompt, signal);
        yield* readCodexOutput(lines, () => workspace.exit, request.schema !== undefined);
      } finally {
        await hidden.restore?.();
        await workspace.remove();
      }
    },
    async listModels(signal) {
      const workspace = await Workspace.create(CODEX, settings);
      try {
        const config = await readCodexConfig(settings);
        if (config.needsSignIn) await requireSignIn(CODEX, settings, signal);
        const listed = (await catalog(workspace, config, signal)).filter(({ visibility }) => visibility !== 'hide');
        return [{ id: 'auto' }, ...listed.map(({ slug }) => ({ id: slug }))];
      } finally {
        await workspace.remove();
      }
    },
  };
}
