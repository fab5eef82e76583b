import { expect, test } from 'vitest';
import { usageReportToWire } from '../../../../src/molecules/history.js';
import { printDryRun } from '../../../../src/organisms/cli/view/dry-run-view.js';
import { printUsage } from '../../../../src/organisms/cli/view/history-view.js';

function screen(isTerminal) {
  const shown = [];
  const add = (lines) => shown.push(...[lines].flat());
  return { shown, isTerminal, width: 80, lines: add, say: add, paint: (_, text) => text };
}

test('tokens that no call reported are unknown, and not 0', () => {
  const total = { calls: 2, unpricedCalls: 2, inputTokens: 0, outputTokens: 0, costUsd: 0 };
  const report = { since: '2026-01-01', days: [], models: [{ model: 'gw:a', ...total }], total };
  const out = screen(false);
  printUsage(out, report);
  expect(out.shown[1]).toMatch(/^gw:a\s+2\s+-\s+-\s+-$/);
  expect(usageReportToWire(report).total).toStrictEqual({ calls: 2, unpriced_calls: 2 });
});

test('a dry run at a terminal names a left-out file once', () => {
  const out = screen(true);
  const leftOut = [{ path: 'yarn.lock', reason: 'lockfile' }];
  const notes = ['Not attached: yarn.lock (lockfile)', 'Another'];
  printDryRun({ out, err: out }, { files: [], leftOut, masked: [], estimates: [], notes });
  expect(out.shown.filter((line) => line.includes('yarn.lock'))).toHaveLength(1);
  expect(out.shown).toContain('Note: Another');
});
