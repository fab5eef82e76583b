import { optionsOf, readTypedPrompt, send } from './asking.js';
import { withSession } from './session.js';

/** Runs `just-prompt ask`. */
export const run = withSession(async (session) =>
  send(session, await readTypedPrompt(session, await optionsOf(session), 'answer')),
);
