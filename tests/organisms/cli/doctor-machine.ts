import { setupSandbox } from '../../support/setup.js';

/** A sandbox, and `doctor --json` in it with its findings by name. */
export async function machine(env = {}, options = {}) {
  const sandbox = await setupSandbox({ env, ...options });
  async function doctor(...args) {
    const exit = await sandbox.cli(['doctor', '--json', ...args]);
    const report = JSON.parse(exit.stdout);
    const checks = [report.providers, report.models, report.state].flat();
    return { ...exit, report, found: Object.fromEntries(checks.map((check) => [check.name, check])) };
  }
  return { ...sandbox, doctor };
}
