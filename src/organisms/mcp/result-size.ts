import type { CallToolResult } from '@modelcontextprotocol/server';
import type { ClientCap } from './client-caps.js';
import type { ToolOutput } from './types.js';

/** A syllable, two digits or any other visible character. Code, numbers and Chinese have many more than prose. */
const TOKEN = /[A-Z]?[a-z]{1,5}|\d{1,2}|\S|\n/g;

function estimateTokens(text: string): number {
  return text.match(TOKEN)?.length ?? 0;
}

/** Converts a tool's output to MCP's form. `run_id` comes first, so that it survives if a client cuts the structure. */
export function toResult({ texts, structured, isError }: ToolOutput): CallToolResult {
  return {
    content: texts.map((text) => ({ type: 'text', text })),
    structuredContent: 'run_id' in structured ? { run_id: structured.run_id, ...structured } : structured,
    ...(isError && { isError }),
  };
}

/** Whether an output has at most `chars` characters of text, and is within the client's cap, if one is given. */
export function isWithin(output: ToolOutput, chars: number, cap?: ClientCap): boolean {
  if (output.texts.reduce((sum, text) => sum + text.length, 0) > chars) return false;
  if (!cap) return true;
  const bytes = Buffer.byteLength(JSON.stringify(toResult(output)));
  const { structureBytes = Infinity, lines = Infinity, tokens = Infinity } = cap;
  if (bytes > cap.bytes) return false;
  // Nothing has more lines or tokens than bytes, so a small result needs no further counting.
  if (bytes <= Math.min(structureBytes, lines, tokens)) return true;
  const text = output.texts.join('\n\n');
  const structure = JSON.stringify(output.structured);
  return (
    Buffer.byteLength(structure) <= structureBytes &&
    text.split('\n').length <= lines &&
    (bytes <= tokens || Math.max(estimateTokens(text), estimateTokens(structure)) <= tokens)
  );
}
