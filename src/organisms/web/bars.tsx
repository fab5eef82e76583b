import { colourOf, formatCount, formatMs, formatUsd, percent } from './format.js';
import { ModelName } from './parts.js';
import type { Slot } from './use-run.js';

/** One column of the table, with functions that read and format a slot's value. */
interface Measure {
  name: string;
  read(slot: Slot, elapsedMs: number): number | undefined;
  format(figure: number): string;
}

const MEASURES: Measure[] = [
  { name: 'Time', read: (slot, elapsedMs) => (slot.status === 'pending' ? elapsedMs : slot.ms), format: formatMs },
  { name: 'Tokens in', read: ({ usage }) => usage?.input_tokens, format: formatCount },
  { name: 'Tokens out', read: ({ usage }) => usage?.output_tokens, format: formatCount },
  { name: 'Cost', read: (slot) => slot.cost_usd, format: formatUsd },
];

/**
 * Shows time, tokens and cost as bars, with one row per model. Each column has its own scale, and unknown values have
 * no bar.
 */
export function Bars({ slots, elapsedMs }: { slots: Slot[]; elapsedMs: number }) {
  const columns = MEASURES.map((measure) => {
    const figures = slots.map((slot) => measure.read(slot, elapsedMs));
    return { ...measure, figures, max: Math.max(...figures.map((figure) => figure ?? 0)) };
  });
  return (
    <table class="panel bars" aria-label="Time, tokens and cost">
      <thead>
        <tr>
          <th scope="col">Model</th>
          {columns.map(({ name }) => (
            <th key={name} scope="col">
              {name}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {slots.map((slot, index) => (
          <tr key={index} style={colourOf(index)} class={slot.status}>
            <th scope="row">
              <ModelName name={slot.model} index={index} />
            </th>
            {columns.map(({ name, figures, max, format }) => {
              const figure = figures[index];
              const absent = slot.status === 'ok' ? 'unknown' : '–';
              return (
                <td key={name}>
                  <div class="measure">
                    <span class="track">{figure ? <i style={{ width: percent(figure, max) }} /> : null}</span>
                    {figure === undefined ? <span class="muted">{absent}</span> : <span>{format(figure)}</span>}
                  </div>
                </td>
              );
            })}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
