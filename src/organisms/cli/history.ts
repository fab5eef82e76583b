import { JustPromptError } from '../../atoms/shared/errors.js';
import { readRun } from '../../engine/runs/read-run.js';
import { runToWire } from '../../engine/runs/wire.js';
import { cancelRun } from '../../molecules/background/cancel-run.js';
import {
  deleteRun,
  findPassage,
  getUsage,
  listRuns,
  pruneRuns,
  summaryToWire,
  usageReportToWire,
} from '../../molecules/history.js';
import { numberFlag, textFlag } from './flag-values.js';
import { type Session, withSession } from './session.js';
import { pluralize } from './view/format.js';
import { printMatches, printRun, printRuns, printUsage } from './view/history-view.js';

/** The flag that each action takes besides `--json`. */
const ACTION_FLAGS: Record<string, string> = {
  list: 'limit',
  search: 'limit',
  show: 'output-dir',
  usage: 'days',
  prune: 'older-than',
};

function usageError(problem: string): JustPromptError {
  return new JustPromptError('invalid_input', `${problem} See just-prompt history --help.`);
}

/** Lists the latest runs, or only those that contain `search`. */
async function list({ context, out, err, flags }: Session, search?: string): Promise<void> {
  const runs = await listRuns(context, { search, limit: numberFlag(flags, 'limit', 'whole', 1) });
  if (flags.json) out.json({ runs: runs.map(summaryToWire) });
  else if (runs.length > 0 && search && out.isTerminal) {
    const matches = [];
    for (const run of runs) matches.push({ run, passage: await findPassage(context, run.runId, search) });
    printMatches(out, matches);
  } else if (runs.length > 0) printRuns(out, runs);
  else if (!context.settings.history) err.say('With --no-history, no run is kept or shown.');
  else err.say(search ? `No run holds "${search}".` : 'There are no runs yet.');
}

async function save({ context, out, flags }: Session, runId: string, outputDir: string): Promise<void> {
  const paths = await (await import('../../molecules/make-media.js')).exportMedia(context, runId, outputDir);
  if (flags.json) out.json({ file_paths: paths });
  else for (const path of paths) out.text(`${path}\n`);
}

/** Prints a run's current state, or saves its media if `--output-dir` is given. */
async function show(session: Session, runId = 'last'): Promise<void> {
  const outputDir = textFlag(session.flags, 'output-dir');
  if (outputDir) return save(session, runId, outputDir);
  const record = await readRun(session.context, runId);
  if (session.flags.json) session.out.json(runToWire(record.result));
  else await printRun(session, record);
}

async function usage({ context, out, flags }: Session): Promise<void> {
  const report = await getUsage(context, { days: numberFlag(flags, 'days', 'whole', 1) });
  if (flags.json) out.json(usageReportToWire(report));
  else printUsage(out, report);
}

/** Deletes old runs. The age has no default, because deleting can't be undone. */
async function prune({ context, out, err, flags }: Session): Promise<void> {
  const olderThanDays = numberFlag(flags, 'older-than', 'decimal', 0);
  if (olderThanDays === undefined) throw usageError('Say what to delete: --older-than DAYS, where 0 is every run.');
  const runIds = await pruneRuns(context, { olderThanDays });
  if (flags.json) out.json({ run_ids: runIds });
  else err.say(`Deleted ${pluralize(runIds.length, 'run')}. The record of spend is kept.`);
}

/** Deletes one run. It must be named, because deleting can't be undone. */
async function remove(session: Session, typed: string | undefined): Promise<void> {
  if (typed === undefined) throw usageError('Say which run to delete: history delete RUN, where RUN is an id or last.');
  const runId = await deleteRun(session.context, typed);
  if (session.flags.json) session.out.json({ run_ids: [runId] });
  else session.err.say(`Deleted run ${runId}. The record of spend is kept, and so is any run that continues it.`);
}

/** Stops a run that is under way in any process. It must be named, because the latest run may be someone else's. */
async function cancel({ context, out, err, flags, signal }: Session, typed: string | undefined): Promise<void> {
  if (typed === undefined) throw usageError('Say which run to cancel: history cancel RUN, where RUN is an id or last.');
  const { result, wasOver } = await cancelRun(context, typed, signal);
  if (flags.json) out.json(runToWire(result));
  else if (wasOver) err.say(`Run ${result.runId} had already ended.`);
  else err.say(`Stopped run ${result.runId}. Its text so far is kept, and its cost is counted.`);
}

/** Runs `just-prompt history`. */
export const run = withSession(async (session) => {
  const [action = 'list', ...words] = session.positionals;
  const stray = Object.values(ACTION_FLAGS).find((name) => name in session.flags && name !== ACTION_FLAGS[action]);
  if (stray) throw usageError(`history ${action} doesn't take --${stray}.`);
  if (action === 'list' && words.length === 0) await list(session);
  else if (action === 'search' && words.join('').trim()) await list(session, words.join(' '));
  else if (action === 'show' && words.length <= 1) await show(session, words[0]);
  else if (action === 'usage' && words.length === 0) await usage(session);
  else if (action === 'cancel' && words.length <= 1) await cancel(session, words[0]);
  else if (action === 'delete' && words.length <= 1) await remove(session, words[0]);
  else if (action === 'prune' && words.length === 0) await prune(session);
  else throw usageError('history takes list, show [RUN], search TEXT, usage, cancel RUN, delete RUN or prune.');
  return 0;
});
