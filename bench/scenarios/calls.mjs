import { mcpServers } from '../support/contenders.mjs';
import { whileRunning } from '../support/mcp.mjs';
import { interleave, time } from '../support/measure.mjs';

/** What a server that is already running adds to the models' time. */
export default async function* calls(bench) {
  const [one, six] = await whileRunning(mcpServers(bench), async (running) => [
    await interleave(running, { rounds: 60, warmUps: 10 }, ({ server, models }) => server.burst(models[0])),
    await interleave(running, { rounds: 15, warmUps: 3 }, async ({ server, models }) => ({
      ms: await time(() => server.ask(models, { delayMs: 200 })),
    })),
  ]);
  yield { measure: 'One warm call', unit: 'ms', values: one.ms, base: 'floor', must: 2.5, aim: 1.5 };
  yield { measure: 'CPU time for that', unit: 'ms', values: one.cpu, base: 'floor' };
  yield { measure: 'Six slots of 200 ms', unit: 'ms', values: six.ms, base: 'floor', must: 1.05, aim: 1.02 };
}
