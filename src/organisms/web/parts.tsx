import type { ComponentChildren } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { colourOf } from './format.js';

/** Shows an error message, with a retry button if `onRetry` is given. */
export function Problem({ message, onRetry }: { message: string; onRetry?: () => void }) {
  return (
    <div class="problem" role="alert">
      <p>{message}</p>
      {onRetry && (
        <button type="button" onClick={onRetry}>
          Try again
        </button>
      )}
    </div>
  );
}

/** A placeholder for content that is loading. */
export function Loading({ label }: { label: string }) {
  return (
    <div class="loading" role="status">
      <span class="unseen">{label}</span>
      <i />
      <i />
      <i />
    </div>
  );
}

/** An empty state, which tells the user how to get started. */
export function Empty({ title, children }: { title: string; children: ComponentChildren }) {
  return (
    <div class="empty">
      <h2>{title}</h2>
      {children}
    </div>
  );
}

/** A model's name beside its colour. */
export function ModelName({ name, index }: { name: string; index: number }) {
  return (
    <span class="model-name" style={colourOf(index)} title={name}>
      <span>{name}</span>
    </span>
  );
}

/** A group of toggle buttons, of which exactly one is selected. */
export function Choice<T extends string>(props: { label: string; options: T[]; value: T; onPick(value: T): void }) {
  return (
    <fieldset class="choice" aria-label={props.label}>
      {props.options.map((option) => (
        <button key={option} type="button" aria-pressed={option === props.value} onClick={() => props.onPick(option)}>
          {option}
        </button>
      ))}
    </fieldset>
  );
}

/**
 * A button that copies text. It is hidden where the browser has no clipboard API, as on plain HTTP outside localhost.
 */
export function CopyButton({ text }: { text: string }) {
  const [outcome, setOutcome] = useState('');
  useEffect(() => {
    const timer = outcome ? setTimeout(() => setOutcome(''), 1500) : undefined;
    return () => clearTimeout(timer);
  }, [outcome]);
  if (!navigator.clipboard) return null;
  const copy = () =>
    navigator.clipboard.writeText(text).then(
      () => setOutcome('Copied'),
      () => setOutcome('Not copied'),
    );
  return (
    <button type="button" class="quiet" onClick={copy}>
      {outcome || 'Copy'}
    </button>
  );
}

/** A scrollable box that also works with the keyboard. */
export function Scroller({ label, children }: { label: string; children: ComponentChildren }) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the arrow keys scroll only what has the focus
    <section class="scroller" aria-label={label} tabIndex={0}>
      {children}
    </section>
  );
}
