import type { PageEvent } from '../http/page/types.js';
import { colourOf, formatMs, percent, pluralize } from './format.js';
import { ModelName, Scroller } from './parts.js';
import type { RunView } from './use-run.js';

/** A time interval in one slot's lane. */
interface Span {
  kind: 'request' | 'failed' | 'tool';
  from: number;
  to: number;
  label: string;
}

/** Converts a slot's events to spans for its requests and tool calls. An unfinished request extends to `end`. */
function spansOf(events: PageEvent[], end: number): Span[] {
  const spans: Span[] = [];
  let open: Span | undefined;
  for (const { type, at_ms, ms = 0, failed, text } of events) {
    if (type === 'model-called') {
      open = { kind: 'request', from: at_ms, to: end, label: text };
      spans.push(open);
    } else if (type === 'model-returned' && open) {
      Object.assign(open, { kind: failed ? 'failed' : 'request', to: at_ms, label: text });
    } else if (type === 'tool-returned') {
      spans.push({ kind: failed ? 'failed' : 'tool', from: at_ms - ms, to: at_ms, label: text });
    }
  }
  return spans;
}

/** Shows a run's events as one lane per model on a shared time axis, and as a list. */
export function Timeline({ run: { slots, events }, elapsedMs }: { run: RunView; elapsedMs: number }) {
  const end = Math.max(elapsedMs, 1);
  return (
    <section class="panel timeline" aria-label="Timeline">
      <h3>Timeline</h3>
      <div class="lanes" aria-hidden="true">
        {slots.map(({ model }, index) => (
          <div key={index} class="lane" style={colourOf(index)}>
            <ModelName name={model} index={index} />
            <div class="spans">
              {spansOf(
                events.filter((event) => event.index === index),
                end,
              ).map(({ kind, from, to, label }, place) => (
                <i
                  key={place}
                  class={kind}
                  title={`${label} (${formatMs(to - from)})`}
                  style={{ left: percent(from, end), width: percent(to - from, end) }}
                />
              ))}
            </div>
          </div>
        ))}
        <div class="axis">
          <span>0</span>
          <span>{formatMs(end / 2)}</span>
          <span>{formatMs(end)}</span>
        </div>
      </div>
      <details>
        <summary>{pluralize(events.length, 'event')}</summary>
        <Scroller label="Events">
          <ol class="events">
            {events.map(({ at_ms, index, text, failed }, place) => (
              <li key={place} class={failed ? 'failed' : undefined}>
                <span class="muted">{formatMs(at_ms)}</span>
                {index === undefined ? <span /> : <ModelName name={slots[index]?.model ?? ''} index={index} />}
                <span>{text}</span>
              </li>
            ))}
          </ol>
        </Scroller>
      </details>
    </section>
  );
}
