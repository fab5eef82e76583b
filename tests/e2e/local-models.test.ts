import { expect, test } from 'vitest';
import { setupKeyless } from '../support/keyless.js';
import { modelPath, realModelTest, SMOL } from '../support/real-models.js';

const CAPITAL = { text: 'What is the capital of France?', max_tokens: 8 };
const PARIS = expect.stringMatching(/paris/i);

realModelTest('a real model knows the capital of France, by its name, by its path and as the default', async () => {
  const { call } = await setupKeyless({ models: [SMOL] });
  expect((await call('list_providers')).structuredContent.ready).toEqual(['local']);
  expect((await call('list_models', { provider: 'local' })).structuredContent.models).toEqual([SMOL]);
  const answered = { status: 'ok', resolved_model: `local:${SMOL}`, cost_usd: 0 };
  for (const models of [[`local:${SMOL}`], ['local:auto'], undefined]) {
    const { structuredContent, text } = await call('prompt', { ...CAPITAL, models_prefixed_by_provider: models });
    expect(structuredContent, text).toMatchObject({ responses: [PARIS], results: [answered] });
  }
  const byPath = await call('prompt', { ...CAPITAL, models_prefixed_by_provider: [`local:${modelPath(SMOL)}`] });
  expect(byPath.structuredContent.responses).toEqual([PARIS]);
});

realModelTest('a name in the wrong case is corrected, and a path outside --allow-dir is refused', async () => {
  const { call } = await setupKeyless({ models: [SMOL], args: ['--allow-dir', '.'] });
  const models = [`local:${SMOL.toLowerCase()}`, `local:${modelPath(SMOL)}`];
  const { structuredContent } = await call('prompt', { ...CAPITAL, models_prefixed_by_provider: models });
  expect(structuredContent).toMatchObject({
    responses: [PARIS, expect.stringContaining('--allow-dir')],
    results: [{ resolved_model: `local:${SMOL}` }, { error: { kind: 'denied' } }],
  });
});

test('with nothing ready at all, the message says how to get a local model', async () => {
  const { call } = await setupKeyless();
  const refused = await call('prompt', CAPITAL);
  expect(refused.isError).toBe(true);
  expect(refused.text).toContain('just-prompt local install');
});
