import { useEffect, useLayoutEffect, useMemo, useState } from 'preact/hooks';
import type { PageSetup } from '../http/page/types.js';
import { Api } from './api.js';
import { AskView } from './ask-view.js';
import { HistoryView } from './history-view.js';
import { useLoaded, useRoute, useStoredText } from './hooks.js';
import { Loading, Problem } from './parts.js';
import { ReviewForm } from './review-form.js';
import { SignIn } from './sign-in.js';
import { SpendView } from './spend-view.js';

const VIEWS = [
  { name: 'Ask', route: '' },
  { name: 'Review', route: 'review' },
  { name: 'History', route: 'history' },
  { name: 'Spend', route: 'spend' },
];

/** Switches between light and dark. Switching to the system's current theme makes the page follow the system again. */
function ThemeButton() {
  const [theme, setTheme] = useStoredText('theme', 'localStorage');
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = theme;
  }, [theme]);
  /** Switches to the other theme. */
  const toggle = () => {
    const [system, other] = matchMedia('(prefers-color-scheme: dark)').matches ? ['dark', 'light'] : ['light', 'dark'];
    setTheme((theme || system) === system ? other : '');
  };
  return (
    <button type="button" class="quiet theme" aria-label="Switch light and dark" title="Light or dark" onClick={toggle}>
      <i />
    </button>
  );
}

/** Lets `/` move the focus to the view's main field. */
function focusOnSlash(event: KeyboardEvent): void {
  if (event.key !== '/' || event.ctrlKey || event.metaKey || (event.target as Element).matches('input, textarea'))
    return;
  event.preventDefault();
  document.querySelector<HTMLElement>('[aria-keyshortcuts="/"]')?.focus();
}

/** The whole page. */
export function App() {
  const route = useRoute();
  const [token, setToken] = useStoredText('token', 'sessionStorage');
  const [session, setSession] = useState(0);
  const [refused, setRefused] = useState<Api>();
  const api = useMemo(() => {
    const made: Api = new Api(token, () => setRefused(made));
    return made;
  }, [token, session]);
  const setup = useLoaded((signal) => api.get<PageSetup>('setup', {}, signal), [api]);
  const [, runId] = /^runs\/([\w-]+)$/.exec(route) ?? [];
  const view = VIEWS.find((each) => each.route === route.split('?')[0])?.name ?? 'Ask';
  const open = refused === api || setup.loading ? undefined : setup.value;
  useEffect(() => {
    addEventListener('keydown', focusOnSlash);
    return () => removeEventListener('keydown', focusOnSlash);
  }, []);
  useEffect(() => {
    document.title = `${view} · just-prompt`;
  }, [view]);

  /** Tries a token, even if it is the same one that was just rejected. */
  const signIn = (next: string) => {
    setToken(next);
    setSession(session + 1);
  };
  /** Removes the user's token and draft from this tab. */
  const signOut = () => {
    setToken('');
    for (const name of ['draft', 'patch']) sessionStorage.removeItem(`just-prompt.${name}`);
    location.hash = '#/';
  };
  /** Renders the content below the header. */
  const content = () => {
    if (refused === api) return <SignIn rejected={token !== ''} onToken={signIn} />;
    if (setup.error && !setup.loading) return <Problem message={setup.error} onRetry={setup.retry} />;
    if (!open) return <Loading label="Loading" />;
    if (view === 'Review') return <ReviewForm api={api} setup={open} />;
    if (view === 'History') return <HistoryView api={api} route={route} kept={open.history} />;
    if (view === 'Spend') return <SpendView api={api} budget={open.daily_budget} />;
    return <AskView api={api} setup={open} runId={runId} />;
  };
  return (
    <>
      <header class="bar">
        <h1>
          <img src="page/icon.svg" alt="" width="24" height="24" />
          <span>just-prompt</span>
        </h1>
        {open && (
          <nav aria-label="Views">
            {VIEWS.map(({ name, route }) => (
              <a key={name} href={`#/${route}`} aria-current={name === view ? 'page' : undefined}>
                {name}
              </a>
            ))}
          </nav>
        )}
        <div class="actions">
          {open?.owner && (
            <button type="button" class="quiet" onClick={signOut}>
              Sign out <b class="owner">{open.owner}</b>
            </button>
          )}
          <ThemeButton />
        </div>
      </header>
      <main>{content()}</main>
    </>
  );
}
