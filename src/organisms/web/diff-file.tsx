import { Fragment } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { DiffLine } from '../../atoms/shared/change.js';
import type { PageFile, PageFinding } from '../http/page/types.js';
import { SEVERITY_TONES } from './finding-card.js';
import { pluralize } from './format.js';

const SIGNS = { added: '+', removed: '−', context: '' };

/** The finding that the user went to. Each click makes a new object, so that a second click scrolls again. */
export interface Target {
  finding: PageFinding;
}

interface Props {
  file: PageFile;
  /** The findings that name this file. */
  findings: PageFinding[];
  /** Whether the lines show without a click. A closed file renders none, which keeps a large diff fast. */
  startsOpen: boolean;
  target?: Target;
}

/** Shows a finding's title in the diff, under its line. */
function Marker({ finding, target, outside }: { finding: PageFinding; target?: Target; outside?: boolean }) {
  const element = useRef<HTMLParagraphElement>(null);
  const current = target?.finding === finding;
  useLayoutEffect(() => {
    if (!current) return;
    element.current?.scrollIntoView({ block: 'center' });
    element.current?.focus({ preventScroll: true });
  }, [target]);
  return (
    <p
      ref={element}
      class={`marker ${SEVERITY_TONES[finding.severity]}`}
      tabIndex={-1}
      aria-current={current || undefined}
    >
      <b>{finding.severity}</b> <span dir="auto">{finding.title}</span>
      {outside && finding.line ? ` (line ${finding.line}, outside the lines shown)` : ''}
    </p>
  );
}

/** Shows one file's hunks, with each finding under its line. */
export function DiffFile({ file, findings, startsOpen, target }: Props) {
  const [toggled, setToggled] = useState<boolean>();
  useLayoutEffect(() => void (target && setToggled(true)), [target]);
  const open = toggled ?? startsOpen;
  const numberOf = (line: DiffLine) => (file.status === 'deleted' ? line.oldLine : line.newLine);
  const shown = new Set(open ? file.hunks.flatMap(({ lines }) => lines.map(numberOf)) : []);
  const outside = open ? findings.filter(({ line }) => !line || !shown.has(line)) : [];
  return (
    <details class="panel diff-file" open={open} onToggle={({ currentTarget }) => setToggled(currentTarget.open)}>
      <summary>
        <code>{file.old_path ? `${file.old_path} → ${file.path}` : file.path}</code>
        {file.status !== 'modified' && <span class="badge">{file.status}</span>}
        {findings.length > 0 && <span class="badge warn">{pluralize(findings.length, 'finding')}</span>}
      </summary>
      {(file.note || file.binary) && <p class="hunk">{file.note ?? 'A binary file'}</p>}
      {outside.map((finding, index) => (
        <Marker key={index} finding={finding} target={target} outside />
      ))}
      {open &&
        file.hunks.map(({ header, lines }, hunk) => (
          <div key={hunk}>
            {header && <p class="hunk">{header}</p>}
            {lines.map((line, index) => (
              <Fragment key={index}>
                <div class={`line ${line.kind}`}>
                  <span>{line.oldLine}</span>
                  <span>{line.newLine}</span>
                  <span>{SIGNS[line.kind]}</span>
                  <code>{line.text}</code>
                </div>
                {findings
                  .filter((finding) => finding.line === numberOf(line))
                  .map((finding, at) => (
                    <Marker key={at} finding={finding} target={target} />
                  ))}
              </Fragment>
            ))}
          </div>
        ))}
    </details>
  );
}
