import { type ChildProcess, spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import manifest from '../../../package.json' with { type: 'json' };
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import { abortable, onAbort, waitAtMost } from '../../atoms/shared/waiting.js';
import { WORKER_ARGUMENT } from '../../atoms/shared/worker-argument.js';
import type { Context } from '../../engine/context.js';
import type { RunHandle } from '../../engine/runs/run.js';
import { DetachedRun } from './detached-run.js';
import { type Job, plainJob } from './job.js';

const LOG_TIMEOUT_MS = 3000;
const START_TIMEOUT_MS = 30_000;

/** Starts a worker in a session of its own. Its only link to this process is the message pipe. */
function spawnWorker(context: Context): ChildProcess {
  if (process.versions.electron && !context.settings.variables.ELECTRON_RUN_AS_NODE) {
    throw new Error("the client's built-in Node can't start another");
  }
  // This code is bundled into dist/chunks/.
  const main = fileURLToPath(new URL('../main.js', import.meta.url));
  // Flags such as --use-system-ca decide whom Node trusts. Others, such as --inspect, suit only one process.
  const nodeFlags = process.execArgv.filter((flag) => flag.startsWith('--use-'));
  return spawn(process.execPath, [...nodeFlags, main, WORKER_ARGUMENT], {
    detached: true,
    windowsHide: true,
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    serialization: 'advanced',
  });
}

/** Makes a write that changes nothing, and says what is wrong if the log doesn't take it. */
async function logProblem({ runs, redact }: Context): Promise<string | undefined> {
  try {
    const written = runs.store.touch([''], 0).then(() => true);
    return (await waitAtMost(written, LOG_TIMEOUT_MS)) ? undefined : 'the run log is not answering';
  } catch (error) {
    return `the run log can't be written. ${redact.message(messageOf(error))}`;
  }
}

/** Gives a job to a worker. Returns undefined once the worker has accepted it, or else the reason that it hasn't. */
async function handOver(context: Context, run: DetachedRun, job: Job): Promise<string | undefined> {
  const { settings, traceparent, files } = context;
  const { signal } = job.request;
  // The log is checked, and the client is asked for its folders, while the worker's Node starts.
  void Promise.resolve(files.projectDirs?.())
    .catch(() => undefined)
    .then((dirs = []) => run.send({ type: 'project-dirs', dirs }));
  const problem = await abortable(logProblem(context), signal);
  if (problem) return problem;
  const data = plainJob(job);
  run.send({ type: 'assignment', version: manifest.version, settings, traceparent, job: data });
  return (await waitAtMost(run.accepted, START_TIMEOUT_MS))
    ? undefined
    : 'a process for it could not be started. If just-prompt has been upgraded or moved, start it again';
}

/**
 * Starts a job in a process that outlives this one, and rejects as the job itself would. If no process can take the
 * job, it starts nothing and returns the reason, as a clause.
 */
export async function detach(context: Context, job: Job): Promise<RunHandle | string> {
  const { signal, onEvent } = job.request;
  if (context.runs.closed) throw new JustPromptError('cancelled', 'just-prompt has been closed, and takes no new run.');
  let worker: ChildProcess;
  try {
    worker = spawnWorker(context);
  } catch (error) {
    return `a process for it could not be started (${messageOf(error)})`;
  }
  const run = new DetachedRun(context, worker, onEvent);
  // A server that is closing aborts every request too, but then the client has only left.
  const unlink = onAbort(signal, () => context.runs.closed || run.send({ type: 'cancel' }));
  void run.done.then(unlink);
  let problem: string | undefined = 'it was cancelled';
  try {
    problem = await handOver(context, run, job);
  } finally {
    if (problem) worker.kill('SIGKILL');
  }
  if (problem) return problem;
  await run.started;
  return run;
}
