import { pluralize } from './format.js';
import { ModelName } from './parts.js';
import type { RunView } from './use-run.js';

/**
 * Compares structured answers field by field, with disagreements first. Omitting a field counts as a distinct answer.
 */
export function Agreement({ run }: { run: RunView }) {
  const voters = run.slots.flatMap(({ model, data, role }, index) =>
    data === undefined || role ? [] : { model, index },
  );
  if (!run.agreement || voters.length < 2) return null;
  const fields = Object.entries(run.agreement).map(([name, given]) => {
    const left = [...voters];
    /** Removes one voter from the list, so that a model that was asked twice counts twice. */
    const take = (model: string) => {
      const place = left.findIndex((voter) => voter.model === model);
      return place < 0 ? [] : left.splice(place, 1);
    };
    const votes = given.map(({ value, models }) => ({ json: JSON.stringify(value), by: models.flatMap(take) }));
    return { name, votes: left.length > 0 ? [...votes, { json: '', by: left }] : votes };
  });
  const disputed = fields.filter(({ votes }) => votes.length > 1);
  const agreed = fields.filter(({ votes }) => votes.length === 1);
  return (
    <section class="panel agreement" aria-label="Agreement">
      <h3>
        {disputed.length > 0
          ? `The models disagree on ${disputed.length} of ${pluralize(fields.length, 'field')}`
          : 'The models agree on every field'}
      </h3>
      <dl>
        {[...disputed, ...agreed].map(({ name, votes }) => (
          <div key={name} class={votes.length > 1 ? 'disputed' : 'agreed'}>
            <dt>{name}</dt>
            {votes.map(({ json, by }) => (
              <dd key={json}>
                {json ? <code>{json}</code> : <em class="muted">left out</em>}
                <span class="voters">
                  {votes.length === 1
                    ? `all ${by.length} agree`
                    : by.map(({ model, index }) => <ModelName key={index} name={model} index={index} />)}
                </span>
              </dd>
            ))}
          </div>
        ))}
      </dl>
    </section>
  );
}
