import { fileURLToPath } from 'node:url';
import type { CallToolResult, Server, ServerContext } from '@modelcontextprotocol/server';
import { toFailure } from '../../atoms/shared/errors.js';
import { shorten } from '../../atoms/shared/utils.js';
import { onAbort } from '../../atoms/shared/waiting.js';
import type { Context } from '../../engine/context.js';
import { clientCapOf } from './client-caps.js';
import { clipToFit } from './fit.js';
import { DRY_RUN } from './parameters.js';
import { trackProgress } from './progress.js';
import { readArguments } from './read-arguments.js';
import { isWithin, toResult } from './result-size.js';
import type { ResultCap, Tool, ToolCallContext, ToolOutput } from './types.js';

const ROOTS_TIMEOUT_MS = 2000;

/** Returns the client's project folders, if it supports MCP roots. */
async function projectDirsOf(server: Server): Promise<string[]> {
  if (!server.getClientCapabilities()?.roots) return [];
  const { roots } = await server.listRoots(undefined, { timeout: ROOTS_TIMEOUT_MS });
  return roots.filter(({ uri }) => uri.startsWith('file:')).map(({ uri }) => fileURLToPath(uri));
}

/** Derives one request's context, with the client's project folders and trace parent. */
function contextFor(shared: Context, server: Server, { mcpReq }: ServerContext): Context {
  const traceparent = mcpReq._meta?.traceparent;
  return {
    ...shared,
    files: shared.files.confined ? shared.files : { ...shared.files, projectDirs: () => projectDirsOf(server) },
    traceparent: typeof traceparent === 'string' ? traceparent : shared.traceparent,
  };
}

/** Converts an error to a tool result, so that an agent can read it and correct its call. */
function errorOutput(context: Context, error: unknown): ToolOutput {
  const { kind, message: raw } = toFailure(error);
  const message = context.redact.message(raw);
  if (kind === 'internal') context.log.error((error as Error | undefined)?.stack ?? message);
  return { texts: [`Error: ${message}`], structured: { error: { kind, message } }, isError: true };
}

/** Adds a note that lists the unknown arguments that were ignored. */
function withIgnoredArgumentsNote(unknown: string[], output: ToolOutput): ToolOutput {
  if (unknown.length === 0) return output;
  const note = `Unknown arguments were ignored: ${shorten(unknown.join(', '), 200)}.`;
  const [first = '', second] = output.texts;
  const notes = [note, ...((output.structured.notes as string[] | undefined) ?? [])];
  const texts = [first, second ? `Note: ${note}\n${second}` : `Note: ${note}`];
  return { ...output, texts, structured: { ...output.structured, notes } };
}

/** Runs one tool call. Errors are returned as results and never thrown. */
export async function callTool(
  tool: Tool,
  given: Record<string, unknown>,
  shared: Context,
  server: Server,
  request: ServerContext,
): Promise<CallToolResult> {
  const { mcpReq } = request;
  const context = contextFor(shared, server, request);
  const deadline = Date.now() + (context.settings.wait * 1000 || Number.POSITIVE_INFINITY);
  const progressToken = mcpReq._meta?.progressToken;
  const progress =
    progressToken === undefined
      ? undefined
      : trackProgress(context, (params) =>
          mcpReq.notify({ method: 'notifications/progress', params: { ...params, progressToken } }),
        );
  // The request's signal may still abort after the result is sent, when pending calls must keep running.
  const controller = new AbortController();
  const unlink = onAbort(mcpReq.signal, () => controller.abort());
  let ignored: string[] = [];
  const { maxResultChars: chars, fitClient } = context.settings;
  const clientCap = fitClient ? clientCapOf(server, request) : undefined;
  /** The last output that was found to fit. Its parts come back for a final check, which need not measure them again. */
  let fitting: ToolOutput | undefined;
  const cap: ResultCap = {
    chars,
    fits(candidate) {
      const { texts, structured, isError } = candidate;
      if (texts === fitting?.texts && structured === fitting.structured && isError === fitting.isError) return true;
      const fits = isWithin(withIgnoredArgumentsNote(ignored, candidate), chars, clientCap);
      if (fits) fitting = candidate;
      return fits;
    },
    answersOnly: !fitClient,
  };
  let output: ToolOutput;
  try {
    const { input, unknown } = readArguments(tool.parameters, given);
    ignored = unknown;
    const call = { context, signal: controller.signal, deadline, cap, onEvent: progress?.onEvent };
    const handle = (given: ToolCallContext) => tool.handle(input, given);
    const isDryRun = tool.parameters.dry_run === DRY_RUN && input.dry_run;
    output = await (isDryRun ? (await import('./dry-run-output.js')).dryRunOutput(call, handle) : handle(call));
  } catch (error) {
    output = errorOutput(context, error);
  }
  unlink();
  await progress?.stop();
  const result = toResult(withIgnoredArgumentsNote(ignored, clipToFit(cap, output)));
  // Images are added last, because the caps are on text and structure.
  for (const { mediaType, data } of output.images ?? [])
    result.content.push({ type: 'image', mimeType: mediaType, data });
  return result;
}
