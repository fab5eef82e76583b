import { expect, test } from 'vitest';
import { EarlyReplies } from '../../../src/organisms/mcp/early-replies.js';
import { connectSdk } from '../../../src/organisms/mcp/sdk-connection.js';

const clientInfo = { name: 'raw', version: '1' };
const initialize = (protocolVersion, more = {}) => ({
  method: 'initialize',
  params: { protocolVersion, capabilities: {}, clientInfo, ...more },
});
const stateless = (method, protocolVersion = '2026-07-28', clientCapabilities: unknown = {}) => {
  const entries = Object.entries({ protocolVersion, clientCapabilities, clientInfo });
  const _meta = Object.fromEntries(entries.map(([name, value]) => [`io.modelcontextprotocol/${name}`, value]));
  return { method, params: { _meta } };
};
const LIST = { method: 'tools/list' };
const HELLO = initialize('2025-11-25');

/** Sends requests one by one, and gives the replies as JSON has them, and how many came before the SDK took over. */
async function converse(requests, { useEarly }) {
  const replies = [];
  let onReply = () => {};
  const send = async (reply) => {
    replies.push(JSON.parse(JSON.stringify(reply)));
    onReply();
  };
  const early = new EarlyReplies(send);
  const getContext = async () => ({ log: { warning() {} } });
  let [sdk, taken] = [undefined, 0];
  for (const [id, request] of requests.entries()) {
    const replied = new Promise((resolve) => (onReply = resolve));
    const message = { jsonrpc: '2.0', id, ...request };
    if (useEarly && !sdk && early.take(message)) taken++;
    else {
      sdk ??= connectSdk({ opening: early.opening, send, getContext });
      sdk.receive(message);
    }
    await replied;
  }
  await sdk?.close();
  return { replies, taken };
}

test.each([
  ...['2024-11-05', '2025-03-26', '2025-06-18', '2025-11-25'].map((revision) => [
    `a handshake of ${revision}`,
    [initialize(revision), LIST, { ...LIST, params: { _meta: { progressToken: 0 } } }, { method: 'ping' }, LIST],
    3,
  ]),
  ['discovery', [stateless('server/discover'), stateless('tools/list'), stateless('tools/call')], 2],
  ['a list without discovery, and then a handshake', [stateless('tools/list'), HELLO], 1],
  ['discovery, and then a handshake after all', [stateless('server/discover'), HELLO, LIST], 1],
  ['a stateless list after a handshake', [HELLO, stateless('tools/list'), stateless('server/discover')], 2],
  ['a list with a cursor', [HELLO, { ...LIST, params: { cursor: 5 } }], 1],
  ['a second handshake', [HELLO, initialize('2025-06-18')], 1],
  ['a list with no handshake', [LIST], 0],
  ['a handshake of an unknown revision', [initialize('2031-01-01'), LIST], 0],
  ['a handshake without a name', [initialize('2025-11-25', { clientInfo: {} })], 0],
  ['discovery of an unknown revision', [stateless('server/discover', '2031-01-01')], 0],
  ['discovery with capabilities that are no object', [stateless('server/discover', '2026-07-28', [])], 0],
])('%s gets the same replies as from the SDK alone', async (_, requests, taken) => {
  const { replies } = await converse(requests, { useEarly: false });
  expect(await converse(requests, { useEarly: true })).toEqual({ replies, taken });
});
