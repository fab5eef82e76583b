import { useMemo, useState } from 'preact/hooks';
import { groupFindings, stands } from '../../atoms/shared/finding-groups.js';
import type { PageFile, PageFinding } from '../http/page/types.js';
import { DiffFile, type Target } from './diff-file.js';
import { FindingCard } from './finding-card.js';
import { pluralize } from './format.js';
import { Loading, Problem } from './parts.js';
import type { RunView } from './use-run.js';

/** In a longer diff, only the files that have findings start open. */
const MAX_OPEN_LINES = 1500;

/** Shows a review's findings beside its diff. */
export function ReviewPanel({
  run: { slots, over, findings, incomplete },
  files,
}: {
  run: RunView;
  files: PageFile[];
}) {
  const [target, setTarget] = useState<Target>();
  const models = slots.map(({ model }) => model);
  const reviewers = slots.filter(({ data }) => data !== undefined).length;
  const { agreed, lone, dismissed } = groupFindings(findings ?? [], ({ reported_by }) => reported_by.length);
  const sections = [
    { name: 'Agreed', list: agreed, open: true },
    { name: reviewers > 1 ? 'From one reviewer' : 'Findings', list: lone, open: reviewers === 1 },
    { name: 'Refuted, or not in the change', list: dismissed, open: false },
  ].filter(({ list }) => list.length > 0);
  const paths = useMemo(() => new Set<string | null>(files.map(({ path }) => path)), [files]);
  const isLocated = (finding: PageFinding) => finding.grounded && paths.has(finding.file);
  // The diff is kept between renders, because the run's clock redraws this panel several times a second.
  const diff = useMemo(() => {
    const isShort = files.flatMap(({ hunks }) => hunks.flatMap(({ lines }) => lines)).length <= MAX_OPEN_LINES;
    const marked = (findings ?? []).filter((finding) => stands(finding) || finding === target?.finding);
    return files.map((file, index) => {
      const own = marked.filter((finding) => finding.file === file.path);
      const ownTarget = target?.finding.file === file.path ? target : undefined;
      return (
        <DiffFile key={index} file={file} findings={own} startsOpen={isShort || own.length > 0} target={ownTarget} />
      );
    });
  }, [files, findings, target]);
  return (
    <>
      {incomplete && (findings ? <p class="note">{incomplete}</p> : <Problem message={incomplete} />)}
      <div class="review">
        <section class="findings" aria-label="Findings">
          {!over && <Loading label="The reviewers are at work" />}
          {findings?.length === 0 && <p class="panel">No findings from {pluralize(reviewers, 'reviewer')}.</p>}
          {sections.map(({ name, list, open }) => (
            <div key={name}>
              <h3>
                {name} <span class="muted">{list.length}</span>
              </h3>
              <ol>
                {list.map((finding, index) => (
                  <FindingCard
                    key={index}
                    {...{ finding, models, open }}
                    current={target?.finding === finding}
                    onShow={isLocated(finding) ? () => setTarget({ finding }) : undefined}
                  />
                ))}
              </ol>
            </div>
          ))}
        </section>
        <section class="diff" aria-label="Diff">
          <h3>{pluralize(files.length, 'file')}</h3>
          {diff}
        </section>
      </div>
    </>
  );
}
