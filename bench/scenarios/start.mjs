import { mcpServers } from '../support/contenders.mjs';
import { connect } from '../support/mcp.mjs';
import { cpuOf, interleave, memoryOf } from '../support/measure.mjs';

/** What a client waits for in every new window, and what its first question costs. */
export default async function* start(bench) {
  const contenders = mcpServers(bench).map((each) => ({ ...each, slow: !['floor', 'product'].includes(each.name) }));
  const { listed, listedCpu, memory, answered, answeredCpu } = await interleave(
    contenders,
    { rounds: 21 },
    async (contender) => {
      const spawned = performance.now();
      const server = await connect(contender);
      const listed = performance.now() - spawned;
      const memory = memoryOf(server.pid);
      const listedCpu = cpuOf(server.pid);
      await server.ask(contender.models);
      const answered = performance.now() - spawned;
      const answeredCpu = cpuOf(server.pid);
      await server.close();
      return { listed, listedCpu, memory, answered, answeredCpu };
    },
  );
  const base = 'floor';
  yield { measure: 'Spawn to the reply to tools/list', unit: 'ms', values: listed, base, must: 2.5, aim: 1.5 };
  yield { measure: 'CPU time for that', unit: 'ms', values: listedCpu, base };
  yield { measure: 'Memory at that moment', unit: 'MiB', values: memory, base, must: 1.5, aim: 1.25 };
  yield { measure: 'Spawn to the first answer of six models', unit: 'ms', values: answered, base, must: 5, aim: 3 };
  yield { measure: 'CPU time for that', unit: 'ms', values: answeredCpu, base };
}
