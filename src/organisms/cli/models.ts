import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import { listModels, whyNoModels } from '../../molecules/list-models.js';
import { listProviders } from '../../molecules/list-providers.js';
import { textFlag } from './flag-values.js';
import { type Session, withSession } from './session.js';

/** Lists the models of every ready provider as model strings. One provider's failure doesn't affect the others. */
async function listAll({ context, err, signal }: Session, filter?: string) {
  const { ready } = await listProviders(context);
  if (ready.length === 0) throw new JustPromptError('not_ready', 'No provider is ready: see just-prompt providers.');
  let failed = false;
  const lists = ready.map((provider) =>
    listModels(context, { provider, filter, signal }).then(
      ({ models }) => models.map((id) => `${provider}:${id}`),
      (error) => {
        failed = true;
        err.say(`Error (${provider}): ${context.redact.message(messageOf(error))}`, 'red');
        return [];
      },
    ),
  );
  return { models: (await Promise.all(lists)).flat(), failed };
}

/** Runs `just-prompt models`. */
export const run = withSession(async (session) => {
  const { context, out, err, flags, positionals, signal } = session;
  const [provider, ...rest] = positionals;
  if (rest.length > 0)
    throw new JustPromptError('invalid_input', 'models takes one provider. To search, add --filter TEXT.');
  const filter = textFlag(flags, 'filter');
  const { models, failed } = provider
    ? { ...(await listModels(context, { provider, filter, signal })), failed: false }
    : await listAll(session, filter);
  if (flags.json) out.json({ models });
  else if (models.length > 0) out.text(`${models.join('\n')}\n`);
  else if (!failed) err.say(await whyNoModels(context, { provider, filter }));
  return failed ? 1 : 0;
});
