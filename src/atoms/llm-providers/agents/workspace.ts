import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Settings } from '../../settings/types.js';
import { JustPromptError } from '../../shared/errors.js';
import { abortError, onAbort } from '../../shared/waiting.js';
import { environmentFor, locate } from './locate.js';
import { startProcessTree } from './process-tree.js';
import type { AgentProgram } from './programs.js';

const MAX_STDERR_CHARS = 8000;

/** How a program ended. */
export interface Exit {
  status: number | null;
  stderr: string;
}

/** A private temporary folder in which an agent program runs. Its working folder inside it stays empty. */
export class Workspace {
  /** The program's environment, to which a provider may add. */
  readonly env: Record<string, string>;
  /** How the latest command ended. */
  exit: Exit = { status: null, stderr: '' };

  private constructor(
    private readonly program: AgentProgram,
    settings: Settings,
    private readonly path: string,
    readonly root: string,
  ) {
    this.env = environmentFor(program, settings, path);
  }

  /** Finds the program and makes the folder. The caller must call `remove`. */
  static async create(program: AgentProgram, settings: Settings): Promise<Workspace> {
    const found = locate(program, settings);
    if ('problem' in found) throw new JustPromptError('not_ready', `${program.title} is ${found.problem}.`);
    const root = await mkdtemp(join(tmpdir(), 'just-prompt-agent-'));
    await mkdir(join(root, 'empty'));
    return new Workspace(program, settings, found.path, root);
  }

  /** Writes a file beside the working folder, and returns its path. */
  async write(name: string, content: string | Uint8Array): Promise<string> {
    const path = join(this.root, name);
    await writeFile(path, content, { mode: 0o600 });
    return path;
  }

  /** Runs the program and yields the lines of its output. Leaving the loop, or an abort, ends it and its children. */
  async *lines(args: string[], input: string, signal: AbortSignal): AsyncGenerator<string> {
    if (signal.aborted) throw abortError(signal);
    const { root, env } = this;
    const { child, exited, end } = startProcessTree(this.path, args, { root, cwd: join(root, 'empty'), env });
    const stopListening = onAbort(signal, () => void end());
    // A child that it leaves behind would hold the output open.
    void exited.then(end);
    let stderr = '';
    child.stderr.setEncoding('utf8').on('data', (text) => {
      stderr = (stderr + text).slice(-MAX_STDERR_CHARS);
    });
    const stderrClosed = new Promise((resolve) => child.stderr.on('close', resolve));
    // A program that refuses its arguments never reads its input.
    child.stdin.on('error', () => {}).end(input);
    try {
      if (child.pid) yield* splitLines(child.stdout.setEncoding('utf8'));
      const status = await exited;
      if (signal.aborted) throw abortError(signal);
      if (status instanceof Error) {
        const message = `${this.path} can't start (${status.message}). Install ${this.program.title} again, or set ${this.program.pathVariable}.`;
        throw new JustPromptError('not_ready', message);
      }
      await stderrClosed;
      this.exit = { status, stderr };
    } finally {
      stopListening();
      await end();
    }
  }

  /** Runs the program to its end, and returns its output. */
  async output(args: string[], signal: AbortSignal): Promise<string> {
    let text = '';
    for await (const line of this.lines(args, '', signal)) text += `${line}\n`;
    return text;
  }

  /** Removes the folder. A failure to do so must not cost the answer. */
  async remove(): Promise<void> {
    await rm(this.root, { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
  }
}

/** Splits at line feeds only. Node's readline also splits at U+2028, which JSON may hold as it is. */
async function* splitLines(chunks: AsyncIterable<string>): AsyncGenerator<string> {
  let rest = '';
  for await (const chunk of chunks) {
    const [first, ...others] = chunk.split('\n');
    const lines = [rest + first, ...others];
    rest = lines.pop() ?? '';
    yield* lines;
  }
  if (rest) yield rest;
}
