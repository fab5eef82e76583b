import { useLayoutEffect, useRef } from 'preact/hooks';
import type { RunHead } from '../http/page/types.js';
import type { Api } from './api.js';
import { RunPanel } from './run-panel.js';

interface Props {
  api: Api;
  runId: string;
  /** For each run that is known so far, the run that it continues. */
  links: Map<string, string | undefined>;
  onLink(runId: string, continues?: string): void;
  onReuse(head: RunHead, followUp: boolean): void;
}

/** Shows a run below the runs that it continues. Each run names the one before it, so they load from last to first. */
export function Thread({ api, runId, links, onLink, onReuse }: Props) {
  const turns: string[] = [];
  for (let id: string | undefined = runId; id && !turns.includes(id); id = links.get(id)) turns.unshift(id);
  const holder = useRef<HTMLDivElement>(null);
  // Earlier turns, or the form on a narrow screen, may push the latest run out of view.
  useLayoutEffect(() => {
    const latest = holder.current?.lastElementChild;
    const top = latest?.getBoundingClientRect().top ?? 0;
    if (top < 0 || top > innerHeight * 0.55) latest?.scrollIntoView();
  }, [runId, links]);
  return (
    <div class="thread" ref={holder}>
      {turns.map((id, place) => (
        <RunPanel
          key={id}
          api={api}
          runId={id}
          earlierTurn={id === runId ? undefined : place + 1}
          onLoad={(head) => onLink(id, head?.continues)}
          onReuse={onReuse}
        />
      ))}
    </div>
  );
}
