import { JustPromptError } from '../../atoms/shared/errors.js';
import { labelOf } from '../../atoms/shared/validator.js';
import { describeStatus, formatProviders, listProviders } from '../../molecules/list-providers.js';
import { withSession } from './session.js';
import { definitionList } from './view/table.js';

/** Runs `just-prompt providers`. */
export const run = withSession(async ({ context, out, flags, positionals }) => {
  if (positionals.length > 0) {
    throw new JustPromptError(
      'invalid_input',
      "providers takes no name. For a provider's models, see just-prompt models.",
    );
  }
  const listed = await listProviders(context);
  if (flags.json) out.json(listed);
  else if (!out.isTerminal) out.say(formatProviders(listed));
  else {
    const readyFirst = listed.statuses.toSorted((one, other) => Number(other.ready) - Number(one.ready));
    out.lines(
      definitionList(
        out,
        readyFirst.map((status) => ({
          cells: [labelOf(status), describeStatus(status)],
          style: status.ready ? 'green' : 'dim',
        })),
      ),
    );
  }
  return 0;
});
