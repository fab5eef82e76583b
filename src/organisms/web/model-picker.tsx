import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { PageSetup } from '../http/page/types.js';
import type { Api } from './api.js';
import { type Draft, splitModels } from './draft.js';
import { ModelName } from './parts.js';
import { type ModelOption, useModels } from './use-models.js';

const MAX_OPTIONS_SHOWN = 200;

/**
 * Returns the options that contain every typed word, plus the typed text itself. That comes first if it looks like a
 * model string, and last otherwise.
 */
function matching(offers: ModelOption[], typing: string): ModelOption[] {
  const typed = typing.trim();
  const words = typed.toLowerCase().split(/\s+/);
  const found = offers
    .filter(({ model, hint }) => words.every((word) => `${model} ${hint}`.toLowerCase().includes(word)))
    .slice(0, MAX_OPTIONS_SHOWN);
  if (!typed) return found;
  const exact = found.find(({ model }) => model === typed);
  const own = exact ?? { model: typed, hint: 'as typed' };
  const others = found.filter((offer) => offer !== own);
  return exact || /:./.test(typed) ? [own, ...others] : [...others, own];
}

interface Props {
  api: Api;
  setup: PageSetup;
  draft: Draft;
  change(part: Partial<Draft>): void;
  /** The model string that applies when none is picked and the server has no default models. */
  fallback?: string;
}

/** Shows the selected models, and a field that searches the providers' lists or accepts any model string. */
export function ModelPicker({ api, setup, draft: { models, typing }, change, fallback = 'auto' }: Props) {
  const [open, setOpen] = useState(false);
  const [active, setActive] = useState(-1);
  const field = useRef<HTMLInputElement>(null);
  const { offers, missing } = useModels(api, setup, open);
  const shown = matching(offers, typing);
  useLayoutEffect(() => document.getElementById(`offer-${active}`)?.scrollIntoView({ block: 'nearest' }), [active]);

  /** Opens or closes the list, and highlights the option at `place`, if any. */
  const show = (visible: boolean, place = -1) => {
    setOpen(visible);
    setActive(place);
  };
  /** Adds the models in a comma-separated text to the selection. */
  const pick = (text: string) => {
    change({ models: [...models, ...splitModels(text)], typing: '' });
    show(false);
  };
  /** Removes one model, and keeps the focus in the picker. */
  const drop = (index: number) => {
    change({ models: models.toSpliced(index, 1) });
    field.current?.focus();
  };
  /** Implements the standard keyboard controls of a combo box. */
  const onKeyDown = (event: KeyboardEvent) => {
    const { key } = event;
    if (event.isComposing) return;
    if (key === 'Backspace' && !typing && !event.repeat) drop(-1);
    else if (key === 'Escape' || (key === 'Enter' && (event.ctrlKey || event.metaKey))) show(false);
    else if (key === 'ArrowDown' || key === 'ArrowUp' || key === 'Enter') {
      event.preventDefault();
      if (key === 'Enter') pick(shown[active]?.model ?? typing);
      else show(true, key === 'ArrowDown' ? (active + 1) % shown.length : (active > 0 ? active : shown.length) - 1);
    }
  };
  return (
    <div class="picker">
      {models.map((model, index) => (
        <span key={index} class="chip">
          <ModelName name={model} index={index} />
          <button type="button" aria-label={`Remove ${model}`} onClick={() => drop(index)}>
            ×
          </button>
        </span>
      ))}
      <input
        ref={field}
        role="combobox"
        aria-label="Models"
        aria-autocomplete="list"
        aria-controls="offers"
        aria-expanded={open}
        aria-activedescendant={shown[active] && `offer-${active}`}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        placeholder={
          models.length > 0 ? 'Add a model' : `Pick models (default: ${setup.default_models.join(', ') || fallback})`
        }
        value={typing}
        onInput={({ currentTarget: { value } }) => {
          change({ typing: value });
          show(true, value.trim() ? 0 : -1);
        }}
        onKeyDown={onKeyDown}
        onClick={() => show(true)}
        onBlur={() => show(false)}
      />
      {/* biome-ignore lint/a11y/noStaticElementInteractions: this only keeps the focus in the field */}
      <div class="offers" hidden={!open} onMouseDown={(event) => event.preventDefault()}>
        <div id="offers" role="listbox" aria-label="Models on offer" tabIndex={-1}>
          {shown.map(({ model, hint }, place) => (
            // biome-ignore lint/a11y/useKeyWithClickEvents: the field has the focus, and takes the keys
            <div
              key={model}
              id={`offer-${place}`}
              role="option"
              tabIndex={-1}
              aria-selected={place === active}
              onClick={() => pick(model)}
            >
              <span>{model}</span> <small>{models.includes(model) ? `picked · ${hint}` : hint}</small>
            </div>
          ))}
        </div>
        {shown.length >= MAX_OPTIONS_SHOWN && <p>There are more: type a part of a name.</p>}
        {missing.map((line) => (
          <p key={line}>{line}</p>
        ))}
      </div>
    </div>
  );
}
