import { peerPath, placeFor, product } from '../support/contenders.mjs';
import { startGateway, throughput } from '../support/http.mjs';
import { cpuOf, interleave } from '../support/measure.mjs';

/** Both gateways reach this provider by Chat Completions. */
const MODEL = 'deepseek-v4-flash';

/** The product's HTTP server, with its run log on. */
function ours(bench) {
  const { command, ...rest } = product(bench);
  return { ...rest, commandOf: (port) => [...command, 'http', '--port', port], model: `deepseek:${MODEL}` };
}

/** Portkey's gateway as it is deployed: without its page and the log that feeds it. */
function portkey(bench) {
  const script = peerPath(bench, 'node_modules/@portkey-ai/gateway/build/start-server.js');
  if (!script) return undefined;
  const { DEEPSEEK_API_KEY: key, DEEPSEEK_BASE_URL: url } = bench.providers;
  return {
    name: 'Portkey',
    commandOf: (port) => [process.execPath, script, '--headless', `--port=${port}`],
    model: MODEL,
    headers: { 'x-portkey-provider': 'deepseek', 'x-portkey-custom-host': url, authorization: `Bearer ${key}` },
    ...placeFor(bench, { NODE_ENV: 'production' }),
  };
}

/** One gateway's requests a second, and its CPU time for each. */
async function sample({ pid, ask }, stream) {
  const before = cpuOf(pid);
  let asked = 0;
  const rate = await throughput(() => ask(stream).then(() => asked++), 50, 1500);
  return { rate, cpu: (cpuOf(pid) - before) / asked };
}

/** How many requests the OpenAI API relays. */
export default async function* http(bench) {
  const gateways = [];
  try {
    for (const gateway of [ours(bench), portkey(bench)].filter(Boolean)) gateways.push(await startGateway(gateway));
    // A server runs for days, and V8 has optimised its code only after some thousand requests.
    for (const { ask } of gateways) {
      for (let round = 0; round < 80; round++) await Promise.all(Array.from({ length: 50 }, () => ask(false)));
    }
    for (const stream of [false, true]) {
      // Portkey 1.15.2, as npm installs it, answers a request for a stream with an error.
      const able = gateways.filter(({ name }) => !stream || name !== 'Portkey');
      const { rate, cpu } = await interleave(able, { rounds: 3, warmUps: 2 }, (gateway) => sample(gateway, stream));
      const measure = `The HTTP API at 50 connections, ${stream ? 'streamed' : 'whole'} answers`;
      yield { measure, unit: 'req/s', values: rate, base: 'Portkey', must: 1.5, aim: 2, higherIsBetter: true };
      yield { measure: 'CPU time for each', unit: 'ms', values: cpu, base: 'Portkey' };
    }
  } finally {
    await Promise.all(gateways.map(({ close }) => close()));
  }
}
