import { CLIENT_INFO_META_KEY, type Server, type ServerContext } from '@modelcontextprotocol/server';

/** The largest tool result that a client passes to its model uncut. */
export interface ClientCap {
  /** The UTF-8 size of the whole result as JSON, text and structure together. */
  bytes: number;
  /** The UTF-8 size of the structure alone. */
  structureBytes?: number;
  /** The lines of all text blocks. */
  lines?: number;
  /** The estimated tokens of the text, and of the structure. */
  tokens?: number;
}

// Each cap is a little below the client's own, which leaves room for what the client wraps around a result.
const CODEX = { bytes: 39_000 };
const CAPS = new Map<string, ClientCap>([
  ['claude-code', { bytes: 76_000, structureBytes: 49_000, tokens: 24_000 }],
  ['codex-mcp-client', CODEX],
  ['gemini-cli-mcp-client', { bytes: 62_000 }],
  ['opencode', { bytes: 49_000, lines: 1950 }],
]);
const TIGHTEST_CAP: ClientCap = { ...CODEX, lines: 1950, tokens: 24_000 };

/** Codex allows much less when its own model is not in its catalogue, as a local model isn't. */
const CODEX_WITH_OTHER_MODEL: ClientCap = { ...CODEX, structureBytes: 11_500 };
const CODEX_CATALOGUE = /^(gpt-(5\.[5-9]|[6-9]|\d\d|daybreak)|codex-auto)/;

/**
 * Returns a session id that holds the client's name, if its cap is known. Before revision 2026-07-28 a client names
 * itself only in `initialize`. The HTTP server keeps no sessions, so the id brings the name back with each request.
 */
export function sessionIdFor(clientName: unknown): string | undefined {
  return typeof clientName === 'string' && CAPS.has(clientName) ? `${clientName}:${crypto.randomUUID()}` : undefined;
}

function clientNameOf(server: Server, { mcpReq, http }: ServerContext): string | undefined {
  const envelope = mcpReq.envelope as Record<string, { name?: string } | undefined> | undefined;
  const client = envelope?.[CLIENT_INFO_META_KEY] ?? server.getClientVersion();
  return client?.name ?? http?.req?.headers.get('mcp-session-id')?.split(':')[0];
}

/** Returns the cap of the client that sent a request. An unknown client gets the tightest one. */
export function clientCapOf(server: Server, request: ServerContext): ClientCap {
  const cap = CAPS.get(clientNameOf(server, request) ?? '') ?? TIGHTEST_CAP;
  if (cap !== CODEX) return cap;
  const model = (request.mcpReq._meta?.['x-codex-turn-metadata'] as { model?: unknown } | undefined)?.model;
  return typeof model === 'string' && !CODEX_CATALOGUE.test(model) ? CODEX_WITH_OTHER_MODEL : cap;
}
