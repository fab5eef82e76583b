import type { RefObject } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { PageSetup } from '../http/page/types.js';
import type { Api } from './api.js';
import { type Draft, requestOf, splitModels } from './draft.js';
import { ModelPicker } from './model-picker.js';
import { Problem } from './parts.js';
import { useSubmit } from './use-submit.js';

const OPTIONS = ['system', 'schema', 'maxTokens', 'temperature', 'ceoModel'] as const;

interface Props {
  api: Api;
  setup: PageSetup;
  draft: Draft;
  change(part: Partial<Draft>): void;
  /** Changes the draft and focuses the prompt field. */
  fill(part: Partial<Draft>): void;
  /** Called with a new run and the run that it continues. */
  onStart(runId: string, continues?: string): void;
  field: RefObject<HTMLTextAreaElement | null>;
  /** Whether the prompt field is focused on the first render. */
  focused: boolean;
}

/** The form that starts a run. */
export function Composer({ api, setup, draft, change, fill, onStart, field, focused }: Props) {
  const [expanded, setExpanded] = useState(false);
  useLayoutEffect(() => void (focused && field.current?.focus()), []);

  /** Starts the run and navigates to it. If the request fails, the form keeps its contents. */
  const { busy, problem, handlers } = useSubmit(async () => {
    change({ models: [...draft.models, ...splitModels(draft.typing)], typing: '' });
    const { text, follows } = draft;
    const { run_id } = await api.post<{ run_id: string }>('runs', requestOf(draft));
    if (draft.text === text) change({ text: '' });
    // The next prompt continues the thread from its new end.
    if (follows && draft.follows === follows) change({ follows: { runId: run_id, title: text.trim().slice(0, 200) } });
    onStart(run_id, follows?.runId);
    location.hash = `#/runs/${run_id}`;
  });
  /** Returns the props that bind an input to a field of the draft. */
  const bind = (name: 'text' | (typeof OPTIONS)[number]) => ({
    value: draft[name],
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) => change({ [name]: currentTarget.value }),
  });
  const set = OPTIONS.filter((name) => draft[name].trim()).length;
  return (
    <form class="panel composer" aria-label="Ask" {...handlers}>
      {draft.follows && (
        <p class="follows">
          <span>Following up: {draft.follows.title}</span>
          <button type="button" class="quiet" onClick={() => fill({ follows: undefined })}>
            Start afresh
          </button>
        </p>
      )}
      <textarea
        ref={field}
        class="prompt"
        aria-label="Prompt"
        aria-keyshortcuts="/"
        placeholder={draft.follows ? 'Ask a follow-up' : 'Ask anything'}
        dir="auto"
        {...bind('text')}
      />
      <div class="controls">
        <ModelPicker api={api} setup={setup} draft={draft} change={change} />
        <button type="button" aria-expanded={expanded} aria-controls="options" onClick={() => setExpanded(!expanded)}>
          Options {set > 0 && <span class="badge busy">{set}</span>}
        </button>
        <button type="submit" class="primary" aria-busy={busy} aria-keyshortcuts="Control+Enter Meta+Enter">
          Ask <kbd>{/Mac/.test(navigator.userAgent) ? '⌘' : 'Ctrl'} ↵</kbd>
        </button>
      </div>
      <div id="options" class="options" hidden={!expanded}>
        <label>
          System prompt
          <textarea placeholder="Answer briefly." {...bind('system')} />
        </label>
        <label>
          JSON Schema
          <textarea class="code" spellcheck={false} placeholder='{"type": "object", …}' {...bind('schema')} />
        </label>
        <div>
          <label>
            Max tokens
            <input inputMode="numeric" placeholder="Default" {...bind('maxTokens')} />
          </label>
          <label>
            Temperature
            <input inputMode="decimal" placeholder="Default" {...bind('temperature')} />
          </label>
        </div>
        <div>
          <label>
            CEO, to decide among the answers
            <input spellcheck={false} placeholder="None, or a model such as best" {...bind('ceoModel')} />
          </label>
          {draft.ceoModel.trim() && (
            <button type="button" aria-pressed={draft.rank} onClick={() => change({ rank: !draft.rank })}>
              Members rank each other: {draft.rank ? 'on' : 'off'}
            </button>
          )}
        </div>
      </div>
      {problem && <Problem message={problem} />}
    </form>
  );
}
