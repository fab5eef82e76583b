import { schemaInstruction } from '../../schema/instruction.js';
import type { Effort, ToolSpec } from '../../shared/data-types.js';
import { JustPromptError } from '../../shared/errors.js';
import type { ModelRequest } from '../types.js';
import type { HistoryItem } from './engine-types.js';
import { schemaGrammar } from './grammar/grammar.js';
import { toHistory } from './history.js';
import { jsonTools } from './json-tools.js';
import type { LoadedModel } from './model-pool.js';
import { nativeTools } from './native-tools.js';
import type { OutputFormat } from './output-format.js';

const THOUGHT_TOKENS: Record<Effort, number> = {
  none: 0,
  minimal: 256,
  low: 1024,
  medium: 4096,
  high: Number.POSITIVE_INFINITY,
  xhigh: Number.POSITIVE_INFINITY,
  max: Number.POSITIVE_INFINITY,
};

/** Everything that the engine needs to generate one turn. */
export interface TurnPlan extends OutputFormat {
  history: HistoryItem[];
  thoughtTokens?: number;
  notes: string[];
}

/** Converts a request to the history, output format and thinking budget for one model. */
export function planTurn(loaded: LoadedModel, request: ModelRequest): TurnPlan {
  const { settings } = loaded.wrapper;
  const hasCallSyntax =
    settings.functions.call.prefix !== loaded.module.ChatWrapper.defaultSettings.functions.call.prefix;
  const format = chooseFormat(request, hasCallSyntax);
  const system = [request.system, format.instruction].filter(Boolean).join('\n\n');
  const history = toHistory(system, request.messages, hasCallSyntax && !format.wrapped, format.afterToolsPrompt);

  const { reasoning } = request;
  const thought = settings.segments?.thought;
  const thoughtTokens = reasoning && ('budget' in reasoning ? reasoning.budget : THOUGHT_TOKENS[reasoning.effort]);
  const notes: string[] = [];
  if (thoughtTokens && !thought) notes.push(`${request.model} doesn't reason, so the suffix was left out`);
  else if (thoughtTokens && format.grammar)
    notes.push(`${request.model} can't reason while held to JSON, so the suffix was left out`);

  // A grammar applies from the first token. If the template opens a thought, the JSON would end up inside it, so an
  // empty thought is closed first.
  const turn = history.at(-1);
  if (thought && (thoughtTokens === 0 || (format.grammar && thought.openOnResponseStart)) && turn?.type === 'model') {
    turn.response.push({ type: 'segment', segmentType: 'thought', text: '', ended: true });
  }
  return { ...format, history, thoughtTokens, notes };
}

/** Chooses between free text, JSON under a schema, native tool calls, and tool calls as JSON under a grammar. */
function chooseFormat(request: ModelRequest, hasCallSyntax: boolean): OutputFormat {
  const { schema, toolChoice = 'auto' } = request;
  const tools = offeredTools(request);
  if (tools.length === 0) {
    const format = schema && { instruction: schemaInstruction(schema), grammar: schemaGrammar(schema) };
    return {
      ...format,
      afterToolsPrompt: schema ? undefined : 'Now answer my question in your own words.',
      read: async () => ({ calls: [] }),
    };
  }
  // The engine can't force a native tool call, or combine native calls with a grammar.
  if (hasCallSyntax && toolChoice === 'auto' && !schema) return nativeTools(tools);
  return jsonTools(tools, { mustCall: toolChoice !== 'auto', schema });
}

/** Returns the tools that the model may call in this turn. */
function offeredTools({ tools = [], toolChoice }: ModelRequest): ToolSpec[] {
  if (typeof toolChoice !== 'object') return toolChoice === 'none' ? [] : tools;
  const chosen = tools.filter(({ name }) => name === toolChoice.name);
  if (chosen.length > 0) return chosen;
  throw new JustPromptError('invalid_input', `the tool choice ${toolChoice.name} is not among the tools: declare it`);
}
