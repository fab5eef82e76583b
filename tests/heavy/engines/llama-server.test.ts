import { expect } from 'vitest';
import { setupKeyless } from '../../support/keyless.js';
import { describeProtocol } from './protocols.js';
import { MODEL, useLlamaServer } from './servers.js';

const llamaServer = useLlamaServer();

describeProtocol(llamaServer, 'Chat Completions');
describeProtocol(llamaServer, 'Responses', { ignoresSchema: true });
describeProtocol(llamaServer, 'Anthropic Messages', { ignoresSchema: true });

llamaServer.test('with no key, the MCP server finds llama-server and asks its model by default', async () => {
  const { call } = await setupKeyless({ env: { LLAMACPP_BASE_URL: await llamaServer.url() } });
  const question = { text: 'What is the capital of France?', max_tokens: 8, temperature: 0 };
  const { structuredContent, text } = await call('prompt', question);
  expect(structuredContent, text).toMatchObject({
    responses: [expect.stringContaining('Paris')],
    results: [{ status: 'ok', resolved_model: `llamacpp:${MODEL}` }],
  });
});
