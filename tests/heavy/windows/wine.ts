import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { installBrokenLibsql } from '../../atoms/store/stores.js';
import { run } from '../../support/cli.js';
import { startLoopback } from '../../support/loopback.js';
import { startServer } from '../../support/mcp.js';
import { needs } from '../../support/needs.js';
import { ROOT } from '../../support/paths.js';
import { addressed } from '../../support/sandbox.js';

const WINDOWS_NODE = process.env.JUST_PROMPT_TEST_WINDOWS_NODE;
const BRIDGE = join(import.meta.dirname, 'bridge.mjs');

/** Where Node and just-prompt are installed, as Windows sees it. */
export const NODE_EXE = 'C:\\Program Files\\nodejs\\node.exe';
export const MAIN_JS = 'C:\\npm global\\node_modules\\just-prompt\\dist\\main.js';

/** A `test` that needs Wine and Node for Windows. */
export const windowsTest = needs(WINDOWS_NODE, 'JUST_PROMPT_TEST_WINDOWS_NODE names no node.exe for Wine');

/**
 * Gives a test file a Windows machine of its own, with the drives C: and D:, Node, and the built package. libsql
 * fails to load there, as on Windows without the Visual C++ runtime. Returns the function that sets up a test's user.
 */
export function useWindows() {
  let root: string;
  let wineEnv: Record<string, string>;

  /** The place on this machine of a path with a drive letter. */
  const hostPath = (path: string) =>
    join(root, 'prefix/dosdevices', path[0].toLowerCase() + path.slice(1).replaceAll('\\', '/'));

  async function wineTool(command: string, ...args: string[]) {
    // Wine's server would inherit a pipe, and hold it open.
    const [code] = await once(spawn(command, args, { env: wineEnv, stdio: 'ignore' }), 'exit');
    return code;
  }

  beforeAll(async () => {
    if (!WINDOWS_NODE) return;
    root = mkdtempSync(join(tmpdir(), 'just-prompt-wine-'));
    wineEnv = {
      PATH: process.env.PATH,
      HOME: root,
      LANG: 'C.UTF-8',
      WINEPREFIX: join(root, 'prefix'),
      WINEDEBUG: '-all',
      // Without these, Wine offers to download .NET and a browser engine, and adds entries to the desktop's menus.
      WINEDLLOVERRIDES: 'mscoree,mshtml,winemenubuilder.exe=',
    };
    // This also creates the prefix. Wine 8 poses as Windows 7 by default, on which Node refuses to run.
    const code = await wineTool('wine', 'winecfg', '-v', 'win10');
    if (code !== 0) throw new Error(`Wine could not create its prefix, and exited with ${code}.`);
    mkdirSync(join(root, 'drive_d'));
    rmSync(hostPath('D:'), { force: true });
    symlinkSync(join(root, 'drive_d'), hostPath('D:'));
    cpSync(WINDOWS_NODE, hostPath(NODE_EXE));
    const dist = dirname(hostPath(MAIN_JS));
    for (const name of ['main.js', 'package.json', 'chunks', '../package.json', '../.env.sample']) {
      cpSync(join(ROOT, 'dist', name), join(dist, name), { recursive: true });
    }
    installBrokenLibsql(dirname(dist));
  });

  afterAll(async () => {
    if (!root) return;
    // Both act on this file's prefix alone.
    await wineTool('wineserver', '--kill');
    await wineTool('wineserver', '--wait');
    rmSync(root, { recursive: true, force: true });
  });

  return async function setupUser(options = {}, variables = {}) {
    const loopback = await startLoopback(options);
    onTestFinished(() => loopback.close());
    const name = basename(mkdtempSync(hostPath('C:\\users\\Zoë Müller ')));
    const home = `C:\\users\\${name}`;
    const project = `D:\\${name}\\my project`;
    mkdirSync(hostPath(project), { recursive: true });
    const env = addressed({
      ...loopback.env,
      SystemRoot: 'C:\\windows',
      Path: 'C:\\windows\\system32',
      USERPROFILE: home,
      APPDATA: `${home}\\AppData\\Roaming`,
      LOCALAPPDATA: `${home}\\AppData\\Local`,
      ...variables,
    });
    const bridged = ({ command = NODE_EXE, args, cwd = project }) => [
      BRIDGE,
      JSON.stringify({ node: NODE_EXE, command, args, env, cwd }),
    ];
    /** Runs Node to its end. */
    const node = (args: string[], input?: string) =>
      run(process.execPath, bridged({ args }), { env: wineEnv, cwd: root, input });
    return {
      loopback,
      home,
      project,
      hostPath,
      read: (path: string) => readFileSync(hostPath(path), 'utf8'),
      /** Writes a file with its folders, and returns its Windows path. */
      write(path: string, content: string | Uint8Array) {
        mkdirSync(dirname(hostPath(path)), { recursive: true });
        writeFileSync(hostPath(path), content);
        return path;
      },
      node,
      /** Runs the executable to its end. */
      cli: (args: string[], input?: string) => node([MAIN_JS, ...args], input),
      /** Starts an MCP server under the official client. `entry` may have a `command`, `args` and `cwd`. */
      async start(entry = {}) {
        const command = [process.execPath, ...bridged({ args: [MAIN_JS], ...entry })];
        const server = await startServer({ command, env: wineEnv, cwd: root });
        onTestFinished(() => server.close());
        return server;
      },
    };
  };
}
