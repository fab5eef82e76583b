import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Sandbox } from '../../../support/sandbox.js';

/** The source of the stand-in program. */
export const STAND_IN = readFileSync(join(import.meta.dirname, 'stand-in.cjs'), 'utf8');

const streamed = (event) => ({ type: 'stream_event', event });

/** What Claude Code 2.1 prints for one of the API's messages. Without a reason, the message broke off. */
export const claudeMessage = (text: string, reason?: string) => [
  streamed({ type: 'message_start', message: { id: text, usage: { input_tokens: 5, output_tokens: 1 } } }),
  streamed({ type: 'content_block_delta', index: 0, delta: { type: 'text_delta', text } }),
  { type: 'assistant', message: { id: text, content: [{ type: 'text', text }] } },
  ...(reason ? [streamed({ type: 'message_delta', delta: { stop_reason: reason }, usage: { output_tokens: 3 } })] : []),
];
export const CLAUDE_RESULT = {
  type: 'result',
  is_error: false,
  stop_reason: 'end_turn',
  total_cost_usd: 0.5,
  usage: { input_tokens: 5, output_tokens: 3 },
};
export const claudeFailure = (error: string, result: string, api_error?: string) => [
  { type: 'assistant', error, message: { content: [{ type: 'text', text: result }] } },
  { type: 'result', subtype: 'success', is_error: true, api_error, result },
];

/** What Codex 0.177 prints for a message, and at the end of a turn. */
export const codexMessage = (text: string) => [
  { type: 'turn.started' },
  { type: 'item.completed', item: { type: 'agent_message', text } },
];
export const CODEX_RESULT = { type: 'turn.completed', usage: { input_tokens: 5, output_tokens: 3 } };

/** A whole answer of each program, by its provider's name. */
export const ANSWERS = {
  'claude-code': (text: string) => [...claudeMessage(text, 'end_turn'), CLAUDE_RESULT],
  codex: (text: string) => [...codexMessage(text), CODEX_RESULT],
};

/** Writes a stand-in that replays `script`. Returns a function that lists how it has been started. */
export function writeStandIn({ write }: Sandbox, path: string, script: object) {
  chmodSync(write(path, STAND_IN), 0o755);
  write(`${path}.json`, JSON.stringify(script));
  return () =>
    existsSync(`${path}.calls`)
      ? readFileSync(`${path}.calls`, 'utf8')
          .trim()
          .split('\n')
          .map((line) => JSON.parse(line))
      : [];
}

/** Whether a process runs. One that has ended may stay listed until something reaps it. */
export function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
