import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { PageSetup, RunHead } from '../http/page/types.js';
import type { Api } from './api.js';
import { Composer } from './composer.js';
import { type Draft, draftFrom, useDraft } from './draft.js';
import { Empty } from './parts.js';
import { Thread } from './thread.js';

const REVIEW_SCHEMA = {
  type: 'object',
  properties: { sentiment: { enum: ['positive', 'mixed', 'negative'] }, would_return: { type: 'boolean' } },
  required: ['sentiment', 'would_return'],
};

const EXAMPLES: Record<string, Partial<Draft>> = {
  'Compare explanations': { text: 'Explain in three sentences why the sky is blue.', schema: '' },
  'Find where models disagree': {
    text: 'Judge this review: “We waited an hour, and I am still thinking about that soup.”',
    schema: JSON.stringify(REVIEW_SCHEMA, null, 2),
  },
};

/** Shows setup instructions when no provider is ready. */
function NoProviderReady({ providers }: PageSetup) {
  return (
    <Empty title="No provider is ready">
      <p>Set up one of these where the server runs, and start it again.</p>
      <ul class="setup">
        {providers.map(({ name, problem }) => (
          <li key={name}>
            <b>{name}</b>
            <span>{problem}</span>
          </li>
        ))}
      </ul>
    </Empty>
  );
}

/** Shows the prompt form and the thread of the run that the URL names. A follow-up is written below the thread. */
export function AskView({ api, setup, runId }: { api: Api; setup: PageSetup; runId?: string }) {
  const [draft, change] = useDraft();
  const field = useRef<HTMLTextAreaElement>(null);
  const [fills, setFills] = useState(0);
  const [links, setLinks] = useState(new Map<string, string | undefined>());
  const link = (id: string, continues?: string) => setLinks((known) => new Map(known).set(id, continues));
  /** Fills in the form and focuses it. */
  const fill = (content: Partial<Draft>) => {
    change(content);
    setFills(fills + 1);
  };
  // The form may move when it is filled, so it gets the focus afterwards.
  useLayoutEffect(() => void (fills > 0 && field.current?.focus()), [fills]);
  // Leaving a thread ends it, unless a follow-up is half written.
  useLayoutEffect(() => {
    if (draft.follows && draft.follows.runId !== runId && !draft.text) change({ follows: undefined });
  }, [runId]);
  /** Copies a run's prompt into the form. */
  const reuse = (head: RunHead, followUp: boolean) => fill(draftFrom(head, followUp));
  const ready = setup.providers.some((provider) => provider.ready);
  const composer = (
    <Composer key="form" {...{ api, setup, draft, change, field, fill }} focused={!runId} onStart={link} />
  );
  const thread = runId && <Thread key="thread" api={api} runId={runId} links={links} onLink={link} onReuse={reuse} />;
  return (
    <>
      {draft.follows ? [thread, composer] : [composer, thread]}
      {!runId && !ready && <NoProviderReady {...setup} />}
      {!runId && ready && (
        <Empty title="Ask many models at once">
          <p>Their answers stream in side by side, with what each took and cost.</p>
          <div class="actions">
            {Object.entries(EXAMPLES).map(([name, example]) => (
              <button
                key={name}
                type="button"
                onClick={() => fill({ ...example, models: draft.models.length > 0 ? draft.models : ['all'] })}
              >
                {name}
              </button>
            ))}
          </div>
        </Empty>
      )}
    </>
  );
}
