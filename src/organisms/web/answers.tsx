import { useId, useState } from 'preact/hooks';
import { AnswerCard, Role, Status } from './answer-card.js';
import { colourOf } from './format.js';
import { ModelName } from './parts.js';
import { rowsOf } from './rows.js';
import type { Slot } from './use-run.js';

interface Props {
  slots: Slot[];
  structured: boolean;
  /** How many answers fit side by side. */
  columns: number;
}

/** Shows one answer at a time, under tabs that tell each model's state. A board opens on its CEO. */
function Tabs({ slots, structured }: Props) {
  const id = useId();
  const ceo = slots.findIndex(({ role }) => role === 'ceo');
  const [selected, select] = useState(Math.max(0, ceo));
  const onKeyDown = (event: KeyboardEvent) => {
    const step = { ArrowLeft: selected - 1, ArrowRight: selected + 1, Home: 0, End: -1 }[event.key];
    if (step === undefined || event.altKey || event.metaKey) return;
    event.preventDefault();
    const next = (step + slots.length) % slots.length;
    select(next);
    document.getElementById(`${id}-tab-${next}`)?.focus();
  };
  return (
    <div class="tabbed">
      <div role="tablist" aria-label="Answers" onKeyDown={onKeyDown}>
        {slots.map((slot, index) => (
          <button
            key={index}
            id={`${id}-tab-${index}`}
            type="button"
            role="tab"
            aria-selected={index === selected}
            aria-controls={`${id}-panel-${index}`}
            tabIndex={index === selected ? 0 : -1}
            style={colourOf(index)}
            onClick={() => select(index)}
          >
            <ModelName name={slot.model} index={index} />
            <span class="states">
              <Status slot={slot} />
              <Role slot={slot} />
            </span>
          </button>
        ))}
      </div>
      {slots.map((slot, index) => (
        <div
          key={index}
          id={`${id}-panel-${index}`}
          role="tabpanel"
          aria-labelledby={`${id}-tab-${index}`}
          hidden={index !== selected}
          // biome-ignore lint/a11y/noNoninteractiveTabindex: Tab leads from a tab to its panel, which may hold no control
          tabIndex={0}
        >
          <AnswerCard slot={slot} index={index} structured={structured} />
        </div>
      ))}
    </div>
  );
}

/** Shows a run's answers in even rows, or as tabs where only one fits. A board's CEO has a row to itself. */
export function Answers(props: Props) {
  const { slots, structured, columns } = props;
  if (columns === 1 && slots.length > 1) return <Tabs {...props} />;
  const members = slots.filter(({ role }) => role !== 'ceo');
  const rowLengths = rowsOf(members.length, columns).flatMap((length) => Array<number>(length).fill(length));
  return (
    <div class="answers">
      {slots.map((slot, index) => (
        <div key={index} style={{ '--in-row': `${rowLengths[members.indexOf(slot)] ?? 1}` }}>
          <AnswerCard slot={slot} index={index} structured={structured} />
        </div>
      ))}
    </div>
  );
}
