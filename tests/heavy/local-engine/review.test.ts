import { expect } from 'vitest';
import { editRepository } from '../../organisms/cli/review-support.js';
import { addRealModels, realModelTest, SMOL } from '../../support/real-models.js';
import { setupSandbox } from '../../support/setup.js';

realModelTest(
  'a real model reviews uncommitted work with no flag, and gives one list',
  { timeout: 300_000 },
  async () => {
    const sandbox = await setupSandbox({ env: { JUST_PROMPT_DEFAULT_MODELS: `local:${SMOL}` } });
    addRealModels(sandbox);
    editRepository(sandbox);
    const { code, stdout, stderr } = await sandbox.cli(['review']);
    expect(code, stderr).toBe(0);
    // What so small a model finds is chance, so only the form of the list is checked.
    const { findings, results } = JSON.parse((await sandbox.cli(['history', 'show', '--json'])).stdout);
    expect(stdout).toMatch(new RegExp(`^${findings.length || 'No'} findings? from 1 reviewer: uncommitted`));
    expect(results).toMatchObject([{ status: 'ok', data: { findings: expect.any(Array) } }]);
    expect(results[0].usage.output_tokens).toBeGreaterThan(0);
    expect(sandbox.loopback.generations).toEqual([]);
  },
);
