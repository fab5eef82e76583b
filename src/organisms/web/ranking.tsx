import { ModelName } from './parts.js';
import type { RunView } from './use-run.js';

/** Shows how a board's members ranked each other's answers. */
export function Ranking({ run: { ranking, slots } }: { run: RunView }) {
  if (!ranking) return null;
  return (
    <section class="panel agreement ranking" aria-label="Ranking">
      <h3>How the members ranked each other</h3>
      <dl>
        {ranking.map(({ advisor, model, average_rank }) => (
          <div key={advisor}>
            <dt>Advisor {advisor}</dt>
            <dd>
              {average_rank === undefined ? 'not ranked' : `average rank ${average_rank}`}
              <span class="voters">
                <ModelName name={model} index={slots.findIndex((slot) => slot.advisor === advisor)} />
              </span>
            </dd>
          </div>
        ))}
      </dl>
    </section>
  );
}
