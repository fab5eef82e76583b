import { defineConfig } from 'vitest/config';

/** Unit tests: all that is below the doors, but for the files that say that they are slow. */
const UNIT = 'tests/{atoms,engine,molecules}/**/!(*.slow).test.ts';

/** What needs more than Node, or takes long. */
const HEAVY = 'tests/heavy/**/*.test.ts';

const BUILD = 'tests/support/build.ts';

const EVERY_SIZE = {
  // Starting a worker and loading the SDKs for each file would take longer than most files' tests.
  isolate: false,
  // Many tests wait for a process or a timer, and must pass on a busy two-core machine.
  maxWorkers: 3,
  testTimeout: 120_000,
  hookTimeout: 120_000,
  expect: { poll: { timeout: 30_000, interval: 20 } },
};

export default defineConfig({
  test: {
    globalSetup: 'tests/support/global-setup.ts',
    projects: [
      { name: 'unit', include: [UNIT], env: { JUST_PROMPT_TEST_UNIT: '1' } },
      { name: 'built', include: ['tests/**/*.test.ts'], exclude: [UNIT, HEAVY, 'tests/live/**'], globalSetup: BUILD },
      { name: 'heavy', include: [HEAVY], globalSetup: BUILD },
    ].map((size) => ({ test: { ...EVERY_SIZE, ...size } })),
  },
});
