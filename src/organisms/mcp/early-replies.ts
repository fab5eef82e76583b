import { isObject } from '../../atoms/schema/subschemas.js';
import { INSTRUCTIONS, SERVER_INFO } from './identity.js';
import { listingOf } from './listing.js';
import { TOOLS } from './tools.js';

/** The revisions that begin with `initialize`. */
const HANDSHAKE_REVISIONS = ['2024-11-05', '2025-03-26', '2025-06-18', '2025-11-25'];
/** The revision in which each request says who the client is. */
const STATELESS_REVISION = '2026-07-28';
const META = 'io.modelcontextprotocol/';

const CAPABILITIES = { capabilities: { tools: {} }, instructions: INSTRUCTIONS };
const STATELESS_FIELDS = {
  resultType: 'complete',
  ttlMs: 0,
  cacheScope: 'private',
  _meta: { [`${META}serverInfo`]: SERVER_INFO },
};

type Fields = Record<string, unknown>;

function namesClient(info: unknown): boolean {
  return isObject(info) && typeof info.name === 'string' && typeof info.version === 'string';
}

/**
 * Answers the messages with which a client opens a connection, so that the MCP SDK need not load before the first call.
 * It takes only their usual forms, and a test holds its replies equal to the SDK's.
 */
export class EarlyReplies {
  /** The messages that the SDK must be given when it takes over, so that it knows the client and the revision. */
  readonly opening: Fields[] = [];
  #style?: 'handshake' | 'stateless';

  constructor(private readonly send: (reply: object) => void) {}

  /** Handles a message, or returns false if the SDK must. */
  take(message: unknown): boolean {
    if (!isObject(message)) return false;
    const { jsonrpc, id, method, params = {}, ...others } = message;
    if (jsonrpc !== '2.0' || !isObject(params) || Object.keys(others).length > 0) return false;
    if (id === undefined) {
      if (method !== 'notifications/initialized' || this.#style !== 'handshake') return false;
    } else {
      const result = (typeof id === 'string' || Number.isSafeInteger(id)) && this.#resultOf(method, params);
      if (!result) return false;
      this.send({ result, jsonrpc, id });
    }
    // A list changes nothing after a handshake, and otherwise only the first one does.
    const isListAfterHandshake = method === 'tools/list' && this.#style === 'handshake';
    if (!isListAfterHandshake && !this.opening.some((each) => each.method === method)) this.opening.push(message);
    return true;
  }

  #resultOf(method: unknown, params: Fields): Fields | undefined {
    const { _meta: meta = {}, ...fields } = params;
    if (!isObject(meta)) return undefined;
    const revision = meta[`${META}protocolVersion`];
    if (method === 'initialize') return this.#style || revision !== undefined ? undefined : this.#initialize(fields);
    if (Object.keys(fields).length > 0) return undefined;
    if (this.#style === 'handshake') return method === 'tools/list' ? { tools: TOOLS.map(listingOf) } : undefined;

    const client = meta[`${META}clientInfo`];
    if (revision !== STATELESS_REVISION || !isObject(meta[`${META}clientCapabilities`])) return undefined;
    if (client !== undefined && !namesClient(client)) return undefined;
    this.#style = 'stateless';
    if (method === 'server/discover') return { supportedVersions: [revision], ...CAPABILITIES, ...STATELESS_FIELDS };
    return method === 'tools/list' ? { tools: TOOLS.map(listingOf), ...STATELESS_FIELDS } : undefined;
  }

  #initialize({ protocolVersion, capabilities, clientInfo }: Fields): Fields | undefined {
    const isKnown = HANDSHAKE_REVISIONS.some((each) => each === protocolVersion);
    if (!isKnown || !isObject(capabilities) || !namesClient(clientInfo)) return undefined;
    this.#style = 'handshake';
    return { protocolVersion, serverInfo: SERVER_INFO, ...CAPABILITIES };
  }
}
