import { randomUUID } from 'node:crypto';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { type ProcessId, thisProcess } from '../../atoms/shared/processes.js';
import type { OffsetRange, TopicEvent, TopicFilter, Topics } from '../../atoms/store/topics.js';
import { hasWriterExited } from '../../engine/runs/liveness.js';

/** Offsets that one replica has claimed and not yet finished. */
interface Lease extends OffsetRange {
  replica: string;
  holder: ProcessId;
  /** When another replica may take it over, by the store's clock. */
  until: number;
}

/** What is stored for a consumer. Each event below `next` is handled, set aside, or in a lease. */
interface State {
  filter: TopicFilter;
  /** Absent for a moment in a new consumer that starts at the end. */
  next?: number;
  leases: Lease[];
}

/** Edits a state in place, given the highest offset and the store's time. */
type Edit<Result> = (state: Required<State>, head: number, now: number) => Result | Promise<Result>;

/** One replica's access to a consumer's stored state, through which the replicas divide the events among them. */
export class Leases {
  private readonly replica = randomUUID();
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly topics: Topics,
    private readonly name: string,
    private readonly filter: TopicFilter,
    private readonly leaseMs: number,
  ) {}

  /** Stores the consumer if it is new. Throws if it exists with another filter. */
  async register(from: 'start' | 'end'): Promise<void> {
    const { filter } = this;
    const state: State = { filter, next: from === 'start' ? 0 : undefined, leases: [] };
    const readsRuns = filter.topic === undefined && (filter.types?.some((type) => type !== 'published') ?? true);
    await this.topics.addConsumer(this.name, JSON.stringify(state), readsRuns);
    await this.update(() => {});
  }

  /**
   * Claims an abandoned lease if there is one, or else up to `limit` new events. Returns undefined if there is nothing
   * to do. Otherwise the caller must `release` the lease, even if all its events have been deleted.
   */
  claim(limit: number): Promise<TopicEvent[] | undefined> {
    return this.update(async (state, head, now) => {
      const mine = { replica: this.replica, holder: thisProcess(), until: now + this.leaseMs };
      // This replica still has a lease if the store failed when it was claimed or released.
      const old = this.own(state) ?? state.leases.find(({ until, holder }) => until <= now || hasWriterExited(holder));
      if (old) {
        Object.assign(old, mine);
        return (await this.topics.read(this.filter, old, old.to - old.from + 1)).events;
      }
      if (state.next > head || head === 0) return undefined;
      const { events, to } = await this.topics.read(this.filter, { from: state.next, to: head }, limit);
      if (events[0]) state.leases.push({ from: events[0].offset, to, ...mine });
      state.next = to + 1;
      return events[0] && events;
    });
  }

  /** Extends the lease, and records that the events below `from` are done. Returns false if the lease is lost. */
  renew(from: number): Promise<boolean> {
    return this.update((state, _, now) => {
      const lease = this.own(state);
      if (lease) Object.assign(lease, { from: Math.max(lease.from, from), until: now + this.leaseMs });
      return lease !== undefined;
    });
  }

  /** Ends the lease. If `unfinished` is given, the events from that offset on are left for any replica. */
  release(unfinished?: number): Promise<void> {
    return this.update((state) => {
      const lease = this.own(state);
      if (lease && unfinished !== undefined) Object.assign(lease, { from: unfinished, replica: '', until: 0 });
      else state.leases = state.leases.filter((each) => each !== lease);
    });
  }

  /** Makes every replica go on from an offset. Unfinished events below it stay due. */
  seek(offset: number): Promise<void> {
    return this.update((state) => {
      const isForwards = offset > state.next;
      state.leases = state.leases
        .filter(({ from }) => from < offset && !isForwards)
        .map((lease) => (lease.to < offset ? lease : { ...lease, to: offset - 1, replica: '', until: 0 }));
      state.next = offset;
    });
  }

  private own({ leases }: State): Lease | undefined {
    return leases.find(({ replica }) => replica === this.replica);
  }

  /** Applies an edit after this replica's earlier ones. */
  private update<Result>(edit: Edit<Result>): Promise<Result> {
    const result = this.last.then(() => this.compareAndSwap(edit));
    this.last = result.catch(() => {});
    return result;
  }

  /** Reads the state, edits it and stores it, and starts again if another replica has changed it in between. */
  private async compareAndSwap<Result>(edit: Edit<Result>): Promise<Result> {
    const { topics, name } = this;
    for (;;) {
      const { state: stored, head, now } = await topics.readConsumer(name);
      if (!stored) throw new JustPromptError('not_found', `The consumer "${name}" has been deleted: create it again.`);
      const { filter, next = head + 1, leases }: State = JSON.parse(stored);
      // With two filters and one offset, each replica would skip the events of the other.
      if (JSON.stringify(filter) !== JSON.stringify(this.filter)) {
        const known = JSON.stringify(filter.types ?? (filter.topic === undefined ? '*' : filter));
        throw new JustPromptError(
          'invalid_input',
          `The consumer "${name}" reads ${known}: give that, or another name.`,
        );
      }
      const state = { filter, next, leases };
      const result = await edit(state, head, now);
      const edited = JSON.stringify(state);
      if (edited === stored || (await topics.swapState(name, stored, edited))) return result;
    }
  }
}
