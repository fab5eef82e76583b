import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { PageSetup } from '../http/page/types.js';
import type { Api } from './api.js';
import { splitModels, useDraft } from './draft.js';
import { useStoredText } from './hooks.js';
import { ModelPicker } from './model-picker.js';
import { Empty, Problem } from './parts.js';
import { useSubmit } from './use-submit.js';

/** The form that starts a review of a pasted patch. */
export function ReviewForm({ api, setup }: { api: Api; setup: PageSetup }) {
  const [draft, change] = useDraft();
  const [patch, setPatch] = useStoredText('patch', 'sessionStorage');
  const [focus, setFocus] = useState('');
  const [verify, setVerify] = useState(false);
  const field = useRef<HTMLTextAreaElement>(null);
  useLayoutEffect(() => field.current?.focus(), []);
  const { busy, problem, handlers } = useSubmit(async () => {
    if (!patch.trim()) throw new Error('There is nothing to review: paste a diff, such as the output of “git diff”.');
    change({ models: [...draft.models, ...splitModels(draft.typing)], typing: '' });
    const request = { patch, models: draft.models, focus: focus.trim() || undefined, verify };
    const { run_id } = await api.post<{ run_id: string }>('reviews', request);
    location.hash = `#/runs/${run_id}`;
  });
  return (
    <>
      <form class="panel composer" aria-label="Review" {...handlers}>
        <textarea
          ref={field}
          class="prompt patch"
          aria-label="Patch"
          aria-keyshortcuts="/"
          placeholder="Paste a diff"
          spellcheck={false}
          wrap="off"
          value={patch}
          onInput={({ currentTarget }) => setPatch(currentTarget.value)}
        />
        <div class="review-options">
          <input
            aria-label="Focus"
            placeholder="What to look at most closely (optional)"
            value={focus}
            onInput={({ currentTarget }) => setFocus(currentTarget.value)}
          />
          <label>
            <input type="checkbox" checked={verify} onChange={() => setVerify(!verify)} />
            Verify lone findings
          </label>
        </div>
        <div class="controls">
          <ModelPicker api={api} setup={setup} draft={draft} change={change} fallback="all" />
          <button type="submit" class="primary" aria-busy={busy} aria-keyshortcuts="Control+Enter Meta+Enter">
            Review
          </button>
        </div>
        {problem && <Problem message={problem} />}
      </form>
      <Empty title="Several reviewers, one list">
        <p>
          Paste what <code>git diff</code> prints. Reviews from agents and the command line are in History.
        </p>
      </Empty>
    </>
  );
}
