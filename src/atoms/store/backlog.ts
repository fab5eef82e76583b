import { readdir, readFile, rm, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { writeAtomic } from '../files/write-atomic.js';
import type { StoredEvent } from '../shared/events.js';
import type { RunStore, Spend } from './types.js';

/** The most that is held in memory where no file can be written. Beyond it, the oldest runs are dropped. */
const MAX_MEMORY_CHARACTERS = 256 * 1024 * 1024;
const SPEND_PREFIX = 'spend.';

/** Where a backlog may write. Without a folder, it stays in memory. */
export interface BacklogOptions {
  folder?: string;
  /** False under `--no-history`, which allows spend on disk but no text. */
  history?: boolean;
}

/** Parses an entry, or returns undefined for a file that is damaged or isn't ours. */
function parseEntry<Item>(json: string | undefined): Item[] | undefined {
  try {
    const items = JSON.parse(json ?? '');
    return Array.isArray(items) ? items : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Holds the runs and the spend that a store couldn't take, until it can. An entry is a file where one can be written,
 * so that any later process can store it, and is kept in memory otherwise.
 */
export class Backlog {
  private readonly memory = new Map<string, string>();

  constructor(private readonly options: BacklogOptions = {}) {}

  /** Keeps a run's events so far. Returns the file's path, if there is a file. */
  addRun(runId: string, events: StoredEvent[]): Promise<string | undefined> {
    // A later state gets a name of its own, so that a process that has stored an earlier one can't delete it.
    const name = `${encodeURIComponent(runId)}.${String(events.length).padStart(9, '0')}.json`;
    return this.add(name, events, this.options.history ?? true);
  }

  /** Keeps spend. Returns the file's path, if there is a file. */
  addSpend(spend: Spend[]): Promise<string | undefined> {
    return this.add(`${SPEND_PREFIX}${Date.now()}-${Math.random().toString(36).slice(2)}.json`, spend, true);
  }

  private async add(name: string, items: unknown[], toDisk: boolean): Promise<string | undefined> {
    const json = JSON.stringify(items);
    if (toDisk && this.options.folder) {
      const path = join(this.options.folder, name);
      const written = await writeAtomic(path, json, { mode: 0o600 }).then(
        () => true,
        () => false,
      );
      if (written) return path;
    }
    this.memory.set(name, json);
    let size = [...this.memory.values()].reduce((sum, { length }) => sum + length, 0);
    for (const [oldest, { length }] of this.memory) {
      if (size <= MAX_MEMORY_CHARACTERS || oldest === name) break;
      if (oldest.startsWith(SPEND_PREFIX)) continue;
      this.memory.delete(oldest);
      size -= length;
    }
    return undefined;
  }

  /** The names of the entries, oldest run first. */
  async names(): Promise<string[]> {
    const { folder, history = true } = this.options;
    const files = folder ? await readdir(folder).catch(() => []) : [];
    // Without history the store keeps runs in memory, so another process's run must stay in its file.
    const usable = files.filter((name) => name.endsWith('.json') && (history || name.startsWith(SPEND_PREFIX)));
    return [...usable, ...this.memory.keys()].sort();
  }

  private async load<Item>(name: string): Promise<Item[] | undefined> {
    const json = this.memory.get(name) ?? (await readFile(this.pathOf(name), 'utf8').catch(() => undefined));
    return parseEntry(json);
  }

  private pathOf(name: string): string {
    return join(this.options.folder ?? '', name);
  }

  /** The ids of the runs that are waiting here. */
  async runIds(): Promise<string[]> {
    const ids = (await this.names()).flatMap((name) => /^([\w-]+)\.\d{9}\.json$/.exec(name)?.[1] ?? []);
    return [...new Set(ids)];
  }

  /** The latest state of a run that is waiting here. */
  async readRun(runId: string): Promise<StoredEvent[] | undefined> {
    const prefix = `${encodeURIComponent(runId)}.`;
    const name = (await this.names()).findLast((each) => each.startsWith(prefix) && prefix !== SPEND_PREFIX);
    return name === undefined ? undefined : this.load(name);
  }

  /** Deletes every state of some runs that is waiting here. */
  async removeRuns(runIds: string[]): Promise<void> {
    const ids = new Set(runIds.map(encodeURIComponent));
    for (const name of await this.names()) {
      if (!ids.has(name.replace(/\.\d{9}\.json$/, ''))) continue;
      if (!this.memory.delete(name)) await rm(this.pathOf(name), { force: true });
    }
  }

  /** All the spend that is waiting here. */
  async readSpend(): Promise<Spend[]> {
    const names = (await this.names()).filter((name) => name.startsWith(SPEND_PREFIX));
    return (await Promise.all(names.map((name) => this.load<Spend>(name)))).flatMap((spend) => spend ?? []);
  }

  /** Moves every entry into the store. It rejects if the store fails, and what is left then stays here. */
  async moveTo(store: RunStore): Promise<void> {
    const names = await this.names();
    // An empty write shows whether the store is back, before any entry is read or claimed.
    if (names.length > 0) await store.touch([], Date.now());
    for (const name of names) {
      if (name.startsWith(SPEND_PREFIX)) await this.moveSpend(name, store);
      else await this.moveRun(name, store);
    }
  }

  /** A store ignores events that it already has, so several processes may move one run. */
  private async moveRun(name: string, store: RunStore): Promise<void> {
    const events = await this.load<StoredEvent>(name);
    if (!events) return;
    await store.append(events, []);
    if (!this.memory.delete(name)) await rm(this.pathOf(name), { force: true });
  }

  /** Spend is added up, so it must be stored once. Only the process that succeeds in deleting the entry stores it. */
  private async moveSpend(name: string, store: RunStore): Promise<void> {
    const spend = await this.load<Spend>(name);
    if (!spend) return;
    try {
      if (!this.memory.delete(name)) await unlink(this.pathOf(name));
    } catch {
      return;
    }
    await store.append([], spend).catch(async (error) => {
      await this.addSpend(spend);
      throw error;
    });
  }
}
