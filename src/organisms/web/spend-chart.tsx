import type { SpendReport, Total } from '../http/page/types.js';
import { colourOf, percent } from './format.js';

const DAY_MS = 86_400_000;

/** One way to measure spend. */
export interface Metric {
  read(total: Total): number;
  format(figure: number): string;
  /** The smallest maximum of the axis, chosen so that the midpoint's label can still be formatted. */
  minAxisMax: number;
}

/** Rounds up to a round number whose half is also round. */
function roundUp(figure: number): number {
  const unit = 10 ** Math.floor(Math.log10(figure));
  return ([1, 2, 4, 6, 8].find((step) => step * unit >= figure) ?? 10) * unit;
}

/** Formats a UTC day, such as `Dec 21`. */
function labelOf(day: string): string {
  return new Date(day).toLocaleDateString(undefined, { month: 'short', day: 'numeric', timeZone: 'UTC' });
}

/** Draws one column per day, stacked by model. Days without calls get an empty column. */
export function SpendChart({ report, count, metric }: { report: SpendReport; count: number; metric: Metric }) {
  const { read, format } = metric;
  const columns = Array.from({ length: count }, (_, offset) => {
    const day = new Date(Date.parse(report.since) + offset * DAY_MS).toISOString().slice(0, 10);
    const totals = report.days.filter((total) => total.day === day);
    const parts = report.models.flatMap(({ model }, index) =>
      totals.filter((total) => total.model === model && read(total) > 0).map((total) => ({ index, ...total })),
    );
    return { day, parts, sum: parts.reduce((sum, part) => sum + read(part), 0) };
  });
  const max = Math.max(...columns.map(({ sum }) => sum));
  if (max === 0) return <p class="muted">There is nothing to plot by this measure.</p>;
  const top = roundUp(Math.max(max, metric.minAxisMax));
  const every = Math.ceil(count / 5);
  return (
    <div class="chart" role="img" aria-label="Spend by day and model. The table of days below has the figures.">
      <div class="scale">
        {[top, top / 2, 0].map((figure) => (
          <span key={figure}>{format(figure)}</span>
        ))}
      </div>
      <div class="columns">
        {columns.map(({ day, parts, sum }, offset) => (
          <div key={day} class="column" title={`${labelOf(day)}: ${format(sum)}`}>
            {parts.map((part) => (
              <i
                key={part.model}
                title={`${labelOf(day)}, ${part.model}: ${format(read(part))} of ${format(sum)}`}
                style={{ ...colourOf(part.index), height: percent(read(part), top) }}
              />
            ))}
            {(count - 1 - offset) % every === 0 && <span>{labelOf(day)}</span>}
          </div>
        ))}
      </div>
    </div>
  );
}
