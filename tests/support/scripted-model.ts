import { onTestFinished } from 'vitest';
import { event } from './loopback/frames.js';
import type { Json, RawReply } from './loopback/types.js';
import { startLoopback } from './loopback.js';

/** What the model does next: call one of just-prompt's tools, or end its turn with a text. */
export type Step = { tool: string; input: object } | string;

/** The text of a tool's result, which a protocol sends as a string or as blocks. */
function textOf(content: Json): string {
  return typeof content === 'string' ? content : content.map((block: Json) => block.text ?? '').join('\n');
}

/** The tools' results in a request of any protocol, oldest first. */
function toolResultsIn(body: Json): string[] {
  const turns: Json[] = body.messages ?? body.input ?? body.contents;
  return turns
    .flatMap((turn) => [turn, ...(turn.parts ?? (Array.isArray(turn.content) ? turn.content : []))])
    .flatMap((part) => {
      if (part.type === 'tool_result' || part.role === 'tool') return textOf(part.content);
      if (part.type?.endsWith('_call_output')) return textOf(part.output);
      const response = part.functionResponse?.response;
      return response ? textOf(response.output ?? response.error) : [];
    });
}

/** The tools that a request of any protocol offers. The Responses API may group them in namespaces. */
function toolsIn(body: Json): { name: string; namespace?: string }[] {
  const offered = body.tools ?? body.input?.flatMap((item: Json) => item.tools ?? []) ?? [];
  return offered.flatMap((tool: Json) => {
    if (tool.type === 'namespace') return tool.tools.map(({ name }: Json) => ({ name, namespace: tool.name }));
    return (tool.functionDeclarations ?? [tool.function ?? tool]).map(({ name = '' }) => ({ name }));
  });
}

/** Whether Codex offers the tools only to scripts, as it does for most of its own models. */
function isCodeMode(body: Json): boolean {
  return toolsIn(body).some(({ name }) => name === 'exec');
}

/** A Responses stream that has Codex run a script, which calls a tool and prints its whole result. */
function scriptCall({ tool, input }: Exclude<Step, string>, id: string): RawReply {
  const script = `text(await tools.mcp__just_prompt__${tool}(${JSON.stringify(input)}))`;
  const item = { type: 'custom_tool_call', call_id: id, name: 'exec', input: script };
  const body = event('response.output_item.done', { item }) + event('response.completed', { response: { id } });
  return { status: 200, headers: { 'content-type': 'text/event-stream' }, body };
}

/**
 * Starts the model that an agent talks to; it stops after the test. `next` gets the tools' results so far, as the model
 * first received them, and `received` is that list. A request that doesn't offer just-prompt's tools, such as
 * one for a title, gets a word.
 */
export async function startScriptedModel(next: (toolResults: string[]) => Step) {
  const received: string[] = [];
  const loopback = await startLoopback({
    reply({ body }) {
      const tools = toolsIn(body).filter(({ name, namespace }) => /just.prompt/.test(namespace ?? name));
      if (tools.length === 0 && !isCodeMode(body)) return 'Nothing';
      received.push(...toolResultsIn(body).slice(received.length));
      const step = next(received);
      if (typeof step === 'string') return step;
      const id = `call_${received.length}`;
      if (isCodeMode(body)) return scriptCall(step, id);
      const tool = tools.find(({ name }) => name.replace(/^.*just.prompt_+/, '') === step.tool);
      if (!tool) return `There is no tool ${step.tool}.`;
      return { toolCalls: [{ ...tool, id, input: step.input }] };
    },
  });
  onTestFinished(() => loopback.close());
  return { url: loopback.url, requests: loopback.requests, received };
}
