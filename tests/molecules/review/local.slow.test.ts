import { expect, onTestFinished } from 'vitest';
import { createClient } from '../../../src/index.js';
import { addRealModels, realModelTest, SMOL } from '../../support/real-models.js';
import { createSandbox } from '../../support/sandbox.js';
import { patchOf } from './support.js';

realModelTest("a change is split by the window in a local model's file", async () => {
  const sandbox = createSandbox();
  addRealModels(sandbox, [SMOL]);
  const client = createClient({ env: sandbox.env, cwd: sandbox.cwd });
  onTestFinished(() => client.close());
  const patch = patchOf({ 'a.js': 'const one = compute(two);\n'.repeat(1000) });
  const [estimate] = (await client.review({ patch, models: [`local:${SMOL}`], dryRun: true })).estimates;
  expect(estimate).toMatchObject({ contextWindow: 8192, fits: true });
  expect(estimate.parts.length).toBeGreaterThan(1);
});
