import { JustPromptError } from '../../atoms/shared/errors.js';
import { shorten } from '../../atoms/shared/utils.js';
import type { RunSummary } from '../../atoms/store/types.js';
import type { RunStart } from './fold.js';
import type { RunContext } from './run.js';

const MAX_CANDIDATES = 5;
const PAGE_SIZE = 20;

type Candidate = Pick<RunSummary, 'runId' | 'title'>;

const newestFirst = (one: Candidate, other: Candidate) => (one.runId < other.runId ? 1 : -1);

/** The owner's runs with this prefix that the store may lack: those of this process, and those in the backlog. */
async function unstoredRuns({ runs, owner }: RunContext, prefix: string): Promise<RunStart[]> {
  const starts = [...runs.live.values()].map(({ events }) => events[0]);
  for (const runId of await runs.backlog.runIds()) {
    if (runId.startsWith(prefix)) starts.push((await runs.backlog.readRun(runId))?.[0]);
  }
  return starts
    .filter((start) => start?.type === 'run-started')
    .filter((start) => start.runId.startsWith(prefix) && (owner === undefined || start.owner === owner));
}

/** The owner's stored runs with this prefix, newest first. It needs only `list`, which every store has. */
async function* storedRuns({ runs, owner }: RunContext, prefix: string): AsyncGenerator<Candidate> {
  // Ids sort by time, and "~" sorts after all their characters, so the first page begins at the newest match.
  let before = prefix ? `${prefix}~` : undefined;
  for (;;) {
    const page = await runs.store.list({ limit: PAGE_SIZE, owner, before });
    yield* page.filter(({ runId }) => runId.startsWith(prefix));
    const oldest = page.at(-1)?.runId;
    if (oldest === undefined || oldest < prefix || oldest === before || page.length < PAGE_SIZE) return;
    before = oldest;
  }
}

/** Finds the newest run that is not nested in another. */
export async function findLastRunId(context: RunContext): Promise<string> {
  // The backlog is read before the store, so that a run that moves in between is seen in one of them.
  const [unstored] = (await unstoredRuns(context, '')).filter(({ parentId }) => !parentId).sort(newestFirst);
  try {
    for await (const { runId } of storedRuns(context, '')) {
      if (unstored && runId <= unstored.runId) break;
      const start = (await context.runs.store.read(runId))?.events[0];
      if (start && !start.parentId) return runId;
    }
  } catch (error) {
    // While the store is down, the newest runs are in the backlog.
    if (!unstored) throw error;
  }
  if (unstored) return unstored.runId;
  const why = context.settings.history ? 'ask something first' : '--no-history keeps none';
  throw new JustPromptError('not_found', `There is no last run: ${why}.`);
}

/** Finds the run whose id begins with `prefix`, if there is one. If there are several, the error lists them. */
export async function findRunIdByPrefix(context: RunContext, prefix: string): Promise<string | undefined> {
  const found = new Map<string, Candidate>((await unstoredRuns(context, prefix)).map((run) => [run.runId, run]));
  try {
    let count = 0;
    for await (const run of storedRuns(context, prefix)) {
      found.set(run.runId, run);
      if (++count > MAX_CANDIDATES) break;
    }
  } catch (error) {
    if (found.size === 0) throw error;
  }
  const candidates = [...found.values()].sort(newestFirst);
  if (candidates.length < 2) return candidates[0]?.runId;
  const listed = candidates.slice(0, MAX_CANDIDATES).map(({ runId, title }) => `${runId} (${shorten(title, 40)})`);
  const more = candidates.length > MAX_CANDIDATES ? ' and older ones' : '';
  throw new JustPromptError(
    'invalid_input',
    `Several run ids begin with "${prefix}": ${listed.join(', ')}${more}. Give more of the id.`,
  );
}
