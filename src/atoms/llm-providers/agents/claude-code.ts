import { systemWithSchema } from '../../schema/instruction.js';
import type { FilePart, TextPart } from '../../shared/data-types.js';
import { isPdf, noteEvents } from '../common/conversation.js';
import { isReasoningOff, nearestEffort } from '../common/reasoning.js';
import type { Connection, Provider } from '../types.js';
import { ClaudeCodeOutput } from './claude-code-output.js';
import { exitFailure } from './failures.js';
import { CLAUDE_CODE } from './programs.js';
import { requireSignIn } from './readiness.js';
import { asOneMessage, checkRequest, leftOutNotes, PLAIN_SYSTEM_PROMPT } from './request.js';
import { Workspace } from './workspace.js';

const EFFORTS = ['low', 'medium', 'high', 'xhigh', 'max'] as const;
/** The program has no command that lists models. It takes these aliases, and any model's full name. */
const MODELS = ['auto', 'fable', 'opus', 'sonnet', 'haiku'];

const ARGUMENTS = [
  '--print',
  '--input-format=stream-json',
  '--output-format=stream-json',
  '--verbose',
  '--include-partial-messages',
  '--safe-mode',
  '--strict-mcp-config',
  '--tools=',
  '--disable-slash-commands',
  '--no-session-persistence',
];

const VARIABLES = {
  // Retries are ours to make, and a second attempt of the program's must never be joined to the first.
  CLAUDE_CODE_MAX_RETRIES: '0',
  CLAUDE_CODE_DISABLE_NONSTREAMING_FALLBACK: '1',
  CLAUDE_CODE_DISABLE_REFUSAL_FALLBACK: '1',
  CLAUDE_CODE_DISABLE_REFUSAL_RETRY: '1',
  // These would add to the prompt, or replace it by a summary.
  CLAUDE_CODE_DISABLE_ENVIRONMENT_INFO: '1',
  CLAUDE_CODE_DISABLE_FILE_MENTIONS: '1',
  CLAUDE_CODE_DISABLE_AUTO_MEMORY: '1',
  DISABLE_AUTO_COMPACT: '1',
  DISABLE_AUTOUPDATER: '1',
};

function toBlock(part: TextPart | FilePart) {
  if (part.type === 'text') return part;
  const source = { type: 'base64', media_type: part.mediaType, data: part.data };
  return { type: isPdf(part) ? 'document' : 'image', source };
}

/** Creates the provider that asks through the user's `claude` program. */
export function createClaudeCode({ settings }: Connection): Provider {
  return {
    async *prompt(request, signal) {
      checkRequest(CLAUDE_CODE, request);
      const { model, schema, reasoning, maxTokens } = request;
      const notes = leftOutNotes(CLAUDE_CODE, request, 'maxTokens');
      const workspace = await Workspace.create(CLAUDE_CODE, settings);
      try {
        // The program's own --json-schema would show the schema in its arguments, and offer the model a tool.
        const system = schema ? systemWithSchema(request.system, schema) : request.system;
        const args = [
          ...ARGUMENTS,
          '--system-prompt-file',
          await workspace.write('system', system || PLAIN_SYSTEM_PROMPT),
        ];
        Object.assign(workspace.env, VARIABLES, maxTokens && { CLAUDE_CODE_MAX_OUTPUT_TOKENS: String(maxTokens) });
        if (model !== 'auto') args.push(`--model=${model}`);
        if (reasoning && isReasoningOff(reasoning)) workspace.env.MAX_THINKING_TOKENS = '0';
        else if (reasoning) args.push(`--effort=${nearestEffort(reasoning, EFFORTS, notes)}`);
        yield* noteEvents(notes);
        const message = { role: 'user', content: asOneMessage(request).map(toBlock) };
        // Without `client_composed`, `@path` would attach a file and `/name` would run a command.
        const input = `${JSON.stringify({ type: 'user', client_composed: true, message })}\n`;
        const output = new ClaudeCodeOutput(maxTokens !== undefined);
        for await (const line of workspace.lines(args, input, signal)) {
          yield* output.read(line);
          if (output.finished) return;
        }
        throw exitFailure(CLAUDE_CODE, workspace.exit, output.started);
      } finally {
        await workspace.remove();
      }
    },
    async listModels(signal) {
      await requireSignIn(CLAUDE_CODE, settings, signal);
      return MODELS.map((id) => ({ id }));
    },
  };
}
