import { useEffect, useState } from 'preact/hooks';
import { messageOf } from '../../atoms/shared/errors.js';

/** The state of a fetch. The previous value is kept while it reloads. */
export interface Loaded<T> {
  value?: T;
  error?: string;
  loading: boolean;
  retry(): void;
}

/** Fetches whenever one of `inputs` changes, and ignores responses to outdated requests. */
export function useLoaded<T>(load: (signal: AbortSignal) => Promise<T>, inputs: unknown[]): Loaded<T> {
  const [attempt, setAttempt] = useState(0);
  const [state, setState] = useState<Omit<Loaded<T>, 'retry'>>({ loading: true });
  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    setState(({ value }) => ({ value, loading: true }));
    load(signal).then(
      (value) => signal.aborted || setState({ value, loading: false }),
      (error) => signal.aborted || setState({ error: messageOf(error), loading: false }),
    );
    return () => controller.abort();
  }, [...inputs, attempt]);
  return { ...state, retry: () => setAttempt(attempt + 1) };
}

/** Keeps a string in browser storage. If storage is unavailable, the string lasts until the page closes. */
export function useStoredText(name: string, area: 'localStorage' | 'sessionStorage'): [string, (text: string) => void] {
  const key = `just-prompt.${name}`;
  const [text, setText] = useState(() => {
    try {
      return window[area].getItem(key) ?? '';
    } catch {
      return '';
    }
  });
  const keep = (next: string) => {
    setText(next);
    try {
      if (next) window[area].setItem(key, next);
      else window[area].removeItem(key);
    } catch {
      // Storage is full or disabled, so the value stays in memory only.
    }
  };
  return [text, keep];
}

/** Returns the part of the URL after `#/`. */
export function useRoute(): string {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = () => setHash(location.hash);
    follow();
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  return hash.replace(/^#\/?/, '');
}

/** Returns `performance.now()`, and re-renders five times a second while `running` is true. */
export function useClock(running: boolean): number {
  const [, setTick] = useState(0);
  useEffect(() => {
    const timer = running ? setInterval(() => setTick((tick) => tick + 1), 200) : undefined;
    return () => clearInterval(timer);
  }, [running]);
  return performance.now();
}

/** The window widths, in rem, from which a second, a third and a fourth answer fit side by side. */
const COLUMN_WIDTHS = [40, 62, 78];

/** Returns how many answers fit side by side in the window. */
export function useColumns(): number {
  const count = () => 1 + COLUMN_WIDTHS.filter((rem) => matchMedia(`(width > ${rem}rem)`).matches).length;
  const [columns, setColumns] = useState(count);
  useEffect(() => {
    const follow = () => setColumns(count());
    follow();
    addEventListener('resize', follow);
    return () => removeEventListener('resize', follow);
  }, []);
  return columns;
}
