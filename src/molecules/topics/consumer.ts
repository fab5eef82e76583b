import { checkFields, checkValue } from '../../atoms/shared/check-fields.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import type { TopicFilter } from '../../atoms/store/topics.js';
import type { Context } from '../../engine/context.js';
import { Leases } from './leases.js';
import { Replica } from './replica.js';
import type { Consumer, ConsumerOptions } from './types.js';

/** PostgreSQL can't index a much longer name. */
const MAX_NAME_LENGTH = 200;
const MIN_LEASE_MS = 100;

/** What a consumer needs from its client. */
interface Host {
  /** Runs work unless the client is closed, and redacts its errors. */
  use<Result>(work: (context: Context) => Promise<Result>): Promise<Result>;
  closers: Set<() => Promise<unknown>>;
}

function checkWholeNumber(name: string, value: number, least: number): void {
  if (Number.isSafeInteger(value) && value >= least) return;
  throw new JustPromptError('invalid_input', `${name} is ${String(value)}: give a whole number, ${least} or more.`);
}

/** Validates the options, and fills in their defaults. */
function settingsOf(options: ConsumerOptions): Required<ConsumerOptions> {
  checkFields('consumer', options, { from: 'any', retries: 'number', backoffMs: 'number', leaseMs: 'number' });
  const { from = 'start', retries = 5, backoffMs = 1000, leaseMs = 30_000 } = options;
  if (from !== 'start' && from !== 'end') {
    throw new JustPromptError('invalid_input', 'from is "start" or "end". To go to an offset, call replay(offset).');
  }
  checkWholeNumber('retries', retries, 0);
  checkWholeNumber('backoffMs', backoffMs, 0);
  checkWholeNumber('leaseMs', leaseMs, MIN_LEASE_MS);
  return { from, retries, backoffMs, leaseMs };
}

/** Opens the consumer of a name, and stores it if it is new. It reads nothing until it is run. */
export async function openConsumer(
  host: Host,
  context: Context,
  { name, filter, options }: { name: string; filter: TopicFilter; options: ConsumerOptions },
): Promise<Consumer> {
  if (typeof name !== 'string' || !name || name.length > MAX_NAME_LENGTH) {
    throw new JustPromptError('invalid_input', `A consumer needs a name: give 1 to ${MAX_NAME_LENGTH} characters.`);
  }
  const { from, ...settings } = settingsOf(options);
  const topics = await context.runs.store.topics?.();
  if (!topics) {
    throw new JustPromptError(
      'unsupported',
      'This store keeps no topics: use store "shared" or "memory", or subscribe.',
    );
  }
  const leases = new Leases(topics, name, filter, settings.leaseMs);
  await leases.register(from);
  let replica: Replica | undefined;
  let stops = 0;

  function stop(): void {
    stops++;
    replica?.stop();
  }

  return {
    stop,
    run(handler) {
      const stopsBefore = stops;
      return host.use(async () => {
        checkValue('The handler', handler, 'function');
        if (replica) {
          throw new JustPromptError('invalid_input', `The consumer "${name}" is running: open it again for a replica.`);
        }
        if (stops > stopsBefore) return;
        const started = new Replica({ context, topics, leases, name, ...settings }, handler);
        const close = () => started.close();
        replica = started;
        host.closers.add(close);
        await started.done.finally(() => {
          host.closers.delete(close);
          replica = undefined;
        });
      });
    },
    replay: (offset) =>
      host.use(async () => {
        checkWholeNumber('The offset', offset, 0);
        const began = Date.now();
        await leases.seek(offset);
        // A running replica may already have set an event aside again, and that failure must stay.
        await topics.clearFailures(name, offset, began);
      }),
    failed: () => host.use(() => topics.listFailures(name)),
    delete() {
      stop();
      return host.use(() => topics.deleteConsumer(name));
    },
  };
}
