import { useRef, useState } from 'preact/hooks';
import { messageOf } from '../../atoms/shared/errors.js';

/** Returns the handlers that send a form, also on Ctrl+Enter, with whether it is being sent and why it last failed. */
export function useSubmit(send: () => Promise<void>) {
  const [problem, setProblem] = useState('');
  const [busy, setBusy] = useState(false);
  // This is a ref because state updates too late to stop a double click, which would pay for two runs.
  const sending = useRef(false);
  const onSubmit = async (event: Event) => {
    event.preventDefault();
    if (sending.current) return;
    sending.current = true;
    setBusy(true);
    setProblem('');
    await send().catch((error) => setProblem(messageOf(error)));
    sending.current = false;
    setBusy(false);
  };
  const onKeyDown = (event: KeyboardEvent) =>
    event.key === 'Enter' && (event.ctrlKey || event.metaKey) && !event.repeat && onSubmit(event);
  return { busy, problem, handlers: { onSubmit, onKeyDown } };
}
