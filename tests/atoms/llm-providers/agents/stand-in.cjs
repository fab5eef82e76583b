#!/usr/bin/env node
// Stands in for `claude` or `codex`. It replays the script in the file beside it, and records how it was started.
const { spawn } = require('node:child_process');
const fs = require('node:fs');

const script = JSON.parse(fs.readFileSync(`${__filename}.json`, 'utf8'));
const args = process.argv.slice(2);

function record(more) {
  const call = { args, env: process.env, cwd: process.cwd(), listing: fs.readdirSync('.'), pid: process.pid, ...more };
  fs.appendFileSync(`${__filename}.calls`, `${JSON.stringify(call)}\n`);
}

if (args[1] === 'status') {
  record();
  if (script.signedOut) console.error('Not logged in');
  process.exitCode = script.signedOut ? 1 : 0;
} else if (args[0] === 'debug') {
  console.log(JSON.stringify({ models: [{ slug: 'gpt-sol', tool_mode: 'code_mode_only' }] }));
} else {
  const chunks = [];
  process.stdin.on('data', (chunk) => chunks.push(chunk));
  process.stdin.on('end', () => {
    const stubborn = 'process.on("SIGTERM", () => {}); setTimeout(() => {}, 60000)';
    const child = script.hang ? spawn(process.execPath, ['-e', stubborn], { stdio: 'inherit' }) : undefined;
    record({ input: Buffer.concat(chunks).toString(), childPid: child?.pid });
    for (const line of script.lines ?? []) console.log(JSON.stringify(line));
    process.stderr.write(script.stderr ?? '');
    process.exitCode = script.status ?? 0;
  });
}
