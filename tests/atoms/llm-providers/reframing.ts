import { createServer } from 'node:http';
import { setImmediate as turn } from 'node:timers/promises';
import { brotliCompressSync, constants, deflateSync, gzipSync } from 'node:zlib';
import { expect, onTestFinished } from 'vitest';
import { ask, loadProvider } from '../../support/connection.js';
import { seeded } from '../../support/random.js';
import { serve, WEATHER } from './support.js';

const COMPRESS = {
  identity: (bytes) => bytes,
  gzip: gzipSync,
  deflate: deflateSync,
  br: (bytes) => brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } }),
};

/** A provider on a server that sends a reply in exactly the given pieces. `read` returns what the provider made of it. */
export async function wire(name: string) {
  let next: { pieces: (Buffer | string)[]; headers?: object; end?: string };
  const counts = { connections: 0 };
  const server = createServer(async (request, response) => {
    request.resume();
    if (request.method === 'GET' || request.url.endsWith('/show')) return void response.writeHead(404).end('{}');
    const { pieces, headers, end } = next;
    response.writeHead(200, { 'content-type': 'text/event-stream', ...headers }).flushHeaders();
    for (const piece of pieces) {
      await new Promise((resolve) => response.write(piece, resolve));
      // The client needs two turns of the event loop to read a piece by itself.
      await turn().then(turn);
    }
    if (end === 'reset') response.socket?.destroySoon();
    else if (end !== 'open') response.end();
  }).on('connection', () => counts.connections++);
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  const { url, env } = await serve();
  const own = `http://127.0.0.1:${server.address().port}`;
  const moved = Object.entries(env).map(([variable, value]) => [variable, value.replace(url, own)]);
  const provider = await loadProvider(name, Object.fromEntries(moved));
  const read = (reply: typeof next) => {
    next = reply;
    return ask(provider, { tools: [WEATHER] });
  };
  return { read, counts };
}

/** The data of each event of a plainly framed stream, or each line of Ollama's. */
function payloadsOf(stream: string): string[] {
  return stream.split(/\r?\n/).flatMap((line) => /^(?:data: ?|(?=\{))(.+)/s.exec(line)?.[1] ?? []);
}

/** Frames the same events in another legal way, which depends on the seed alone. */
function reframe(payloads: string[], lines: boolean, seed: string) {
  let draws = 0;
  const random = () => seeded(`${seed}/${draws++}`);
  const pick = (options) => options[Math.floor(random() * options.length)];
  const eol = pick(lines ? ['\n', '\r\n'] : ['\n', '\r\n', '\r']);
  const frames = payloads.map((payload, index) => {
    if (lines) return payload + pick([eol, eol + eol]);
    const json = payload !== '[DONE]' && random() < 0.3 ? JSON.stringify(JSON.parse(payload), null, 1) : payload;
    const extra = () => pick([[], [], [': ping'], [`id: ${index}`], ['event: message'], ['retry: 3000'], ['x-via: a']]);
    const data = json.split('\n').flatMap((line) => [pick(['data: ', 'data:']) + line, ...extra()]);
    return [...pick([[], [': ping', ''], ['']]), ...extra(), ...data, '', ''].join(eol);
  });
  const encoding = pick(['identity', 'identity', ...Object.keys(COMPRESS)]);
  const bytes: Buffer = COMPRESS[encoding](Buffer.from(pick(['', '\uFEFF']) + frames.join('')));
  const insideCharacters = [...bytes.keys()].filter((at) => bytes[at] >> 6 === 2);
  const borders = Array.from({ length: 8 }, () => [Math.floor(random() * bytes.length), pick(insideCharacters) ?? 1]);
  const starts = [...new Set([0, bytes.indexOf('\r') + 1, ...borders.flat()])].sort((a, b) => a - b);
  const pieces = starts.map((start, index) => bytes.subarray(start, starts[index + 1]));
  return { pieces, headers: { 'content-encoding': encoding }, end: random() < 0.2 ? 'open' : 'end' };
}

/** What must not depend on the framing. Ids that we make up differ each time. */
function essence({ events, toolCalls, ...answer }) {
  return { ...answer, calls: toolCalls.map((call) => [call.name, call.arguments]) };
}

const ENDS_ANSWER = /"(finish_reason|finishReason|stop_reason)": ?"\w|"done": ?true|"response\.(completed|incomplete)"/;

/** Checks that every reframing of a stream gives the same answer, and that every truncation fails and keeps the text. */
export async function checkStream({ read }, stream: string, seed: string, rounds: number) {
  const expected = await read({ pieces: [stream] });
  expect(expected, seed).toMatchObject({ error: undefined, finish: { type: 'finish' } });
  const payloads = payloadsOf(stream);
  const lines = stream.startsWith('{');
  const frames = payloads.map((payload) => (lines ? `${payload}\n` : `data: ${payload}\n\n`));
  const last = payloads.findIndex((payload) => ENDS_ANSWER.test(payload));
  for (let round = 0; round < rounds; round++) {
    const label = `${seed}/${round}`;
    expect(essence(await read(reframe(payloads, lines, label))), label).toEqual(essence(expected));

    const count = round === 0 ? last : Math.floor(seeded(`${label}/count`) * (last + 1));
    const whole = frames.slice(0, count).join('');
    const next = Buffer.from(frames[count].trimEnd());
    const part = next.subarray(0, Math.floor(seeded(`${label}/part`) * next.length));
    const cut = await read({ pieces: [whole, part], end: round % 2 ? 'reset' : 'end' });
    expect(cut.finish, label).toBeUndefined();
    expect(cut.text, label).toBe((await read({ pieces: [whole] })).text);
    expect(expected.text.startsWith(cut.text), label).toBe(true);
    // The last event of these protocols never holds text, so all of the text must be there.
    if (count === last && !/"(content|parts)"/.test(payloads[last])) expect(cut.text, label).toBe(expected.text);
  }
}
