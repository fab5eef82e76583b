import { locationOf, markOf } from '../../atoms/shared/finding-groups.js';
import type { Severity } from '../../atoms/shared/findings.js';
import type { PageFinding } from '../http/page/types.js';
import { ModelName } from './parts.js';

/** The CSS class that colours each severity. */
export const SEVERITY_TONES: Record<Severity, string> = { critical: 'bad', high: 'bad', medium: 'warn', low: 'busy' };

interface Props {
  finding: PageFinding;
  /** The run's models, whose order gives each its colour. */
  models: string[];
  /** Whether the details show without a click. */
  open: boolean;
  current: boolean;
  /** Goes to the finding's line. Absent if its file is not in the diff. */
  onShow?: () => void;
}

/** Shows one merged finding. Everything that a model wrote is plain text. */
export function FindingCard({ finding, models, open, current, onShow }: Props) {
  const { title, detail, severity, quote, reason, reported_by } = finding;
  const [place, mark] = [locationOf(finding), markOf(finding)];
  return (
    <li class={`panel finding ${SEVERITY_TONES[severity]}`} aria-current={current || undefined}>
      <p class="facts">
        <span class="badge">{severity}</span>
        {mark && <b>{mark}</b>}
        {onShow ? (
          <button type="button" class="place" onClick={onShow}>
            {place}
          </button>
        ) : (
          place && <code>{place}</code>
        )}
      </p>
      <details open={open}>
        <summary dir="auto">{title}</summary>
        {quote && <pre>{quote}</pre>}
        <p class="plain" dir="auto">
          {detail}
        </p>
        {reason && <p class="plain muted">Check: {reason}</p>}
      </details>
      <p class="voters">
        {reported_by.map(({ model }, index) => (
          <ModelName key={index} name={model} index={Math.max(0, models.indexOf(model))} />
        ))}
      </p>
    </li>
  );
}
