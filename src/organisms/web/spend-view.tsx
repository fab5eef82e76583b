import { useState } from 'preact/hooks';
import type { SpendReport, Total } from '../http/page/types.js';
import type { Api } from './api.js';
import { formatCount, formatUsd, pluralize } from './format.js';
import { useLoaded } from './hooks.js';
import { Choice, Empty, Loading, ModelName, Problem, Scroller } from './parts.js';
import { type Metric, SpendChart } from './spend-chart.js';

const METRICS = {
  Cost: { read: (total) => total.cost_usd ?? 0, format: formatUsd, minAxisMax: 2e-6 },
  Tokens: {
    read: (total) => (total.input_tokens ?? 0) + (total.output_tokens ?? 0),
    format: formatCount,
    minAxisMax: 2,
  },
  Calls: { read: (total) => total.calls, format: formatCount, minAxisMax: 2 },
} satisfies Record<string, Metric>;

function formatTokens(count: number | undefined): string {
  return count === undefined ? 'unknown' : formatCount(count);
}

/** Formats a cost, with `≥` if some calls had no known price. */
function costOf({ cost_usd, unpriced_calls }: Total): string {
  return cost_usd === undefined ? 'unknown' : `${unpriced_calls > 0 ? '≥ ' : ''}${formatUsd(cost_usd)}`;
}

/** A table of totals by model, or by day and model. A model's position in `models` sets its colour. */
function Totals(props: { label: string; rows: (Total & { model: string; day?: string })[]; models: string[] }) {
  const headings = [...(props.rows[0]?.day ? ['Day'] : []), 'Cost', 'Calls', 'Tokens in', 'Tokens out'];
  return (
    <Scroller label={props.label}>
      <table class="totals">
        <thead>
          <tr>
            {['Model', ...headings].map((heading) => (
              <th key={heading} scope="col">
                {heading}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {props.rows.map((row) => (
            <tr key={`${row.day} ${row.model}`}>
              <th scope="row">
                <ModelName name={row.model} index={props.models.indexOf(row.model)} />
              </th>
              {row.day && <td>{row.day}</td>}
              <td>{costOf(row)}</td>
              <td>{formatCount(row.calls)}</td>
              <td>{formatTokens(row.input_tokens)}</td>
              <td>{formatTokens(row.output_tokens)}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </Scroller>
  );
}

/** Shows the totals, the chart and the tables for one period. */
function Report({ report, count, budget }: { report: SpendReport; count: number; budget?: number }) {
  const { total, days } = report;
  // Local models cost nothing, and a chart of their cost would be blank.
  const [metric, setMetric] = useState<keyof typeof METRICS>(total.cost_usd ? 'Cost' : 'Tokens');
  const models = report.models.map(({ model }) => model);
  const uncounted = days.some(({ input_tokens }) => input_tokens === undefined);
  const figures = {
    Cost: costOf(total),
    Calls: formatCount(total.calls),
    Tokens:
      total.input_tokens === undefined
        ? 'unknown'
        : `${uncounted ? '≥ ' : ''}${formatCount(METRICS.Tokens.read(total))}`,
    ...(budget === undefined ? {} : { 'Daily budget, for all': formatUsd(budget) }),
  };
  return (
    <>
      <dl class="figures">
        {Object.entries(figures).map(([name, figure]) => (
          <div key={name} class="panel">
            <dt>{name}</dt>
            <dd>{figure}</dd>
          </div>
        ))}
      </dl>
      {total.unpriced_calls > 0 && (
        <p class="note">The cost leaves out {pluralize(total.unpriced_calls, 'call')} with no known price.</p>
      )}
      <section class="panel spend">
        <header>
          <h3>By day (UTC) and model</h3>
          <Choice<typeof metric>
            label="Measure"
            options={['Cost', 'Tokens', 'Calls']}
            value={metric}
            onPick={setMetric}
          />
        </header>
        <SpendChart report={report} count={count} metric={METRICS[metric]} />
        <Totals label="Spend by model" rows={report.models} models={models} />
        <details>
          <summary>Each day</summary>
          <Totals label="Spend by day" rows={days.toReversed()} models={models} />
        </details>
      </section>
    </>
  );
}

/** Shows the spend by day and by model. */
export function SpendView({ api, budget }: { api: Api; budget?: number }) {
  const [period, setPeriod] = useState('30 days');
  const count = Number.parseInt(period, 10);
  const { value, error, retry } = useLoaded(
    async (signal) => ({ count, report: await api.get<SpendReport>('spend', { days: `${count}` }, signal) }),
    [count],
  );
  return (
    <div class="view">
      <header>
        <h2>Spend</h2>
        <Choice label="Period" options={['7 days', '30 days', '90 days']} value={period} onPick={setPeriod} />
      </header>
      {error && <Problem message={error} onRetry={retry} />}
      {!error && !value && <Loading label="Loading spend" />}
      {value && value.report.total.calls > 0 && <Report {...value} budget={budget} />}
      {value?.report.total.calls === 0 && (
        <Empty title={`No calls in the last ${value.count} days`}>
          <p>Every call is counted here, from this page, agents and the CLI alike.</p>
        </Empty>
      )}
    </div>
  );
}
