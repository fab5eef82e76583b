import { useEffect, useState } from 'preact/hooks';
import type { ListedRun, RunList } from '../http/page/types.js';
import type { Api } from './api.js';
import { formatMs, formatTime, formatUsd } from './format.js';
import { useLoaded } from './hooks.js';
import { Empty, Loading, ModelName, Problem } from './parts.js';

const SEARCH_DEBOUNCE_MS = 200;
const MAX_MODEL_NAMES = 5;

/** Shows one past run as a link. */
function Row({ run_id, title, time, kind, models, answered, failed, ms, cost_usd }: ListedRun) {
  return (
    <li>
      <a href={`#/runs/${run_id}`}>
        <b dir="auto">{title || 'A prompt without text'}</b>
        <time dateTime={time}>{formatTime(time)}</time>
        <span class="voters">
          {models.slice(0, MAX_MODEL_NAMES).map((model, index) => (
            <ModelName key={index} name={model} index={index} />
          ))}
          {models.length > MAX_MODEL_NAMES && `and ${models.length - MAX_MODEL_NAMES} more`}
        </span>
        <span class="facts">
          {kind !== 'prompt' && <span class="badge">{kind}</span>}
          {answered === undefined && <span class="badge busy">Unfinished</span>}
          {failed ? <span class="badge bad">{failed} failed</span> : null}
          {ms !== undefined && <span>{formatMs(ms)}</span>}
          {cost_usd !== undefined && <span>{formatUsd(cost_usd)}</span>}
        </span>
      </a>
    </li>
  );
}

/** Shows one page of runs, with a button that loads the next page. */
function Runs({ api, search, before }: { api: Api; search: string; before?: string }) {
  const { value, error, retry } = useLoaded((signal) => api.get<RunList>('runs', { search, before }, signal), []);
  const [older, setOlder] = useState(false);
  if (error) return <Problem message={error} onRetry={retry} />;
  if (!value) return <Loading label="Loading runs" />;
  if (value.runs.length === 0 && !before) {
    return (
      <Empty title={search ? 'No run matches' : 'No runs yet'}>
        <p>
          {search ? `No prompt or answer holds “${search}”.` : 'Runs from this page, agents and the CLI show here.'}
        </p>
      </Empty>
    );
  }
  return (
    <>
      <ol class="panel runs">
        {value.runs.map((run) => (
          <Row key={run.run_id} {...run} />
        ))}
      </ol>
      {older && <Runs api={api} search={search} before={value.runs.at(-1)?.run_id} />}
      {value.more && !older && (
        <button type="button" class="more" onClick={() => setOlder(true)}>
          Show older runs
        </button>
      )}
    </>
  );
}

/** Lists past runs, newest first. The search is kept in the URL, so that the Back button restores it. */
export function HistoryView({ api, route, kept }: { api: Api; route: string; kept: boolean }) {
  const search = new URLSearchParams(route.split('?')[1]).get('search') ?? '';
  const [typed, setTyped] = useState(search);
  useEffect(() => setTyped((text) => (text.trim() === search ? text : search)), [search]);
  useEffect(() => {
    if (typed.trim() === search) return;
    const query = typed.trim() && `?${new URLSearchParams({ search: typed.trim() })}`;
    const timer = setTimeout(() => location.replace(`#/history${query}`), SEARCH_DEBOUNCE_MS);
    return () => clearTimeout(timer);
  }, [typed]);
  return (
    <div class="view">
      <header>
        <h2>History</h2>
        <input
          type="search"
          aria-label="Search runs"
          aria-keyshortcuts="/"
          placeholder="Search prompts and answers"
          value={typed}
          onInput={({ currentTarget }) => setTyped(currentTarget.value)}
        />
      </header>
      {!kept && <p class="note">The server runs with --no-history, so these are gone when it stops.</p>}
      <Runs key={search} api={api} search={search} />
    </div>
  );
}
