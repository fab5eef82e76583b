// Runs a Windows program under Wine as if it were a local one: `node bridge.mjs SPEC`, where SPEC is the JSON of
// `{ node, command, args, env, cwd }`. Windows Node can't use a Unix pipe as its stdio, so a second copy of this script
// runs inside Wine, starts the program on Windows pipes, and carries its three streams over loopback sockets.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { fileURLToPath } from 'node:url';

const STREAMS = ['stdin', 'stdout', 'stderr'];

async function outsideWine(spec) {
  const ports = {};
  for (const name of STREAMS) {
    const server = createServer((socket) => {
      server.close();
      socket.on('error', () => {});
      if (name === 'stdin') process.stdin.pipe(socket);
      else socket.pipe(process[name]);
    });
    await once(server.listen(0, '127.0.0.1').unref(), 'listening');
    ports[name] = server.address().port;
  }
  const script = `Z:${fileURLToPath(import.meta.url)}`;
  const wine = spawn('wine', [spec.node, script, JSON.stringify({ ...spec, ports })], { stdio: 'ignore' });
  [process.exitCode] = await once(wine, 'exit');
  process.stdin.destroy();
}

async function insideWine({ command, args, env, cwd, ports }) {
  const [stdin, stdout, stderr] = STREAMS.map((name) => connect(ports[name], '127.0.0.1').on('error', () => {}));
  const child = spawn(command, args, { env, cwd });
  child.on('error', (error) => stderr.write(`${error.stack}\n`));
  stdin.pipe(child.stdin).on('error', () => {});
  child.stdout.pipe(stdout);
  child.stderr.pipe(stderr);
  child.on('close', (code) => {
    process.exitCode = code ?? 1;
    stdin.destroy();
  });
}

await (process.platform === 'win32' ? insideWine : outsideWine)(JSON.parse(process.argv[2]));
