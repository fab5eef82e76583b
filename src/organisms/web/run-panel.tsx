import { useEffect, useLayoutEffect, useState } from 'preact/hooks';
import { messageOf } from '../../atoms/shared/errors.js';
import type { RunHead } from '../http/page/types.js';
import { Agreement } from './agreement.js';
import { Answers } from './answers.js';
import type { Api } from './api.js';
import { Bars } from './bars.js';
import { formatMs, formatTime, formatUsd } from './format.js';
import { useClock, useColumns } from './hooks.js';
import { Loading, Problem, Scroller } from './parts.js';
import { Ranking } from './ranking.js';
import { ReviewPanel } from './review-panel.js';
import { Timeline } from './timeline.js';
import { type RunView, useRun } from './use-run.js';

/** The kinds of run that the form can't repeat, because they aren't text prompts. */
const NOT_REUSABLE = ['image', 'speak', 'workflow', 'correct_model'];

interface Props {
  api: Api;
  runId: string;
  /** The run's number in the thread, if a later run continues it. It then shows its prompt and answers alone. */
  earlierTurn?: number;
  /** Called once the run is on the page, or without a head if it can't be read. */
  onLoad(head?: RunHead): void;
  /** Copies the run's prompt into the form, either to edit it or to follow it up. */
  onReuse(head: RunHead, followUp: boolean): void;
}

/** Summarises a run's progress and cost. */
function outcomeOf({ slots, over, elapsed_ms, cost_usd, unpriced }: RunView): string {
  const answered = `${slots.filter(({ status }) => status === 'ok').length} of ${slots.length} answered`;
  const cost = cost_usd === undefined ? '' : ` · ${unpriced ? 'at least ' : ''}${formatUsd(cost_usd)}`;
  return over ? `${answered} · ${formatMs(elapsed_ms)}${cost}` : `${answered} so far`;
}

/** Shows the full prompt, system prompt, attachments and schema. The prompt is omitted if it equals the title. */
function Question({ head: { title, text, system, schema, attachments } }: { head: RunHead }) {
  const parts = Object.entries({
    Prompt: text.trim() === title ? '' : text,
    'System prompt': system,
    Attachments: attachments.join('\n'),
    Schema: schema && JSON.stringify(schema, null, 2),
  }).filter(([, content]) => content);
  return parts.map(([name, content]) => (
    <details key={name} class="question">
      <summary>{name}</summary>
      <Scroller label={`The run's ${name.toLowerCase()}`}>
        <div class="plain">{content}</div>
      </Scroller>
    </details>
  ));
}

/** Shows one run, whether it is live or finished. */
export function RunPanel({ api, runId, earlierTurn, onLoad, onReuse }: Props) {
  const { run, problem } = useRun(api, runId);
  const wholeId = run?.head.run_id;
  // An address with `last` or a prefix is replaced, so that a reconnection or a reload shows the same run.
  useEffect(() => {
    if (wholeId && wholeId !== runId) location.replace(`#/runs/${wholeId}`);
  }, [wholeId, runId]);
  const [refusal, setRefusal] = useState('');
  const now = useClock(run?.over === false && !problem);
  const columns = useColumns();
  useLayoutEffect(() => {
    if (run || problem) onLoad(run?.head);
  }, [Boolean(run), Boolean(run ?? problem)]);
  if (!run && problem && earlierTurn) return <p class="note">The turn before can’t be shown. {problem}</p>;
  if (!run) return problem ? <Problem message={problem} /> : <Loading label="Loading the run" />;

  const { head, slots, over } = run;
  const elapsedMs = run.elapsed_ms + (over || problem ? 0 : Math.max(0, now - run.receivedAt));
  const reusable = !NOT_REUSABLE.includes(head.kind);
  /** Cancels the running calls. The run's stream then reports that they have ended. */
  const stop = () => api.post(`runs/${head.run_id}/cancel`).catch((error) => setRefusal(messageOf(error)));
  const answers = <Answers slots={slots} structured={Boolean(head.schema ?? head.diff)} columns={columns} />;
  const bars = !earlierTurn && <Bars slots={slots} elapsedMs={elapsedMs} />;
  return (
    <section class="run" aria-label={earlierTurn ? `Turn ${earlierTurn}` : 'Run'}>
      <header>
        <div>
          <h2 dir="auto">{head.title || 'A prompt without text'}</h2>
          <p class="facts">
            <span role="status">{outcomeOf(run)}</span>
            <time dateTime={head.time}>{formatTime(head.time)}</time>
            {head.kind !== 'prompt' && <span>{head.kind}</span>}
            <code>{head.run_id}</code>
            {earlierTurn && <a href={`#/runs/${runId}`}>Open this turn</a>}
          </p>
        </div>
        <div class="actions" hidden={Boolean(earlierTurn)}>
          <button type="button" hidden={!reusable || head.diff !== undefined} onClick={() => onReuse(head, false)}>
            Edit prompt
          </button>
          {/* One button, so that the focus stays when the run ends. */}
          <button
            type="button"
            hidden={over && !reusable}
            class={over ? undefined : 'stop'}
            onClick={over ? () => onReuse(head, true) : stop}
          >
            {over ? 'Follow up' : 'Stop'}
          </button>
        </div>
      </header>
      <div class="questions">
        <Question head={head} />
      </div>
      {problem && <Problem message={problem} />}
      {refusal && !over && <Problem message={refusal} />}
      {run.notes.map((note) => (
        <p key={note} class="note">
          {note}
        </p>
      ))}
      {head.diff && <ReviewPanel run={run} files={head.diff} />}
      {columns > 1 && bars}
      {!earlierTurn && <Agreement run={run} />}
      {!earlierTurn && <Ranking run={run} />}
      {head.diff ? (
        <details open={slots.some(({ error, notes }) => error || notes.length > 0)}>
          <summary>Each reviewer’s own report</summary>
          {answers}
        </details>
      ) : (
        answers
      )}
      {/* On a phone the bars would push the answers off the screen. */}
      {columns === 1 && bars}
      {!earlierTurn && <Timeline run={run} elapsedMs={elapsedMs} />}
    </section>
  );
}
