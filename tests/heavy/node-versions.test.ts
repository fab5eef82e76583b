import { expect } from 'vitest';
import { install } from '../launcher/install.js';
import { MAIN } from '../support/paths.js';
import { setup } from '../support/setup.js';
import { ALL_ANSWERS, ASK_ALL } from '../support/six-providers.js';
import { needsTools, toolPath } from '../support/tools.js';

for (const tool of ['node22', 'node24']) {
  needsTools(tool)(`on ${tool} six providers answer with no warning, and another Node reads the run`, async () => {
    const { call, close, stderr, start } = await setup({ command: [toolPath(tool), MAIN] });
    const { responses, run_id } = (await call('prompt', ASK_ALL)).structuredContent;
    expect(responses).toEqual(ALL_ANSWERS);
    await close();
    expect(stderr()).not.toMatch(/\(node:\d+\)/);
    const other = await start({ command: [process.execPath, MAIN] });
    expect((await other.call('get_run', { run_id })).structuredContent.responses).toEqual(ALL_ANSWERS);
  });
}

needsTools('node22', 'node24')('each Node keeps a cache of its own in one install, and takes it', async () => {
  const { help, stamps } = install();
  const nodes = [process.execPath, toolPath('node22'), toolPath('node24')];
  for (const node of nodes) await help(node);
  const first = stamps();
  for (const version of [process.version, 'v22.', 'v24.']) expect(first.join()).toContain(version);
  for (const node of nodes) await help(node);
  expect(stamps()).toEqual(first);
});
