import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Problem } from './parts.js';

/** The form that asks for the server's access token. */
export function SignIn({ rejected, onToken }: { rejected: boolean; onToken(token: string): void }) {
  const field = useRef<HTMLInputElement>(null);
  const [malformed, setMalformed] = useState(false);
  useLayoutEffect(() => field.current?.focus(), []);
  /** Submits the token, unless it has characters that an HTTP header can't carry. */
  const submit = (event: Event) => {
    event.preventDefault();
    const token = field.current?.value.trim() ?? '';
    if (/^[!-~]+$/.test(token)) onToken(token);
    else setMalformed(true);
  };
  return (
    <form class="panel sign-in" onSubmit={submit}>
      <h2>This server needs a token</h2>
      <p class="muted">Whoever runs it can give you one. It is kept until you close this tab.</p>
      <label>
        Token
        <input ref={field} type="password" autocomplete="current-password" required />
      </label>
      {(rejected || malformed) && (
        <Problem message="That token is not known here. Give the secret alone, without the name before it." />
      )}
      <button type="submit" class="primary">
        Sign in
      </button>
    </form>
  );
}
