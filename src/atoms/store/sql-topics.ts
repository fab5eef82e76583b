import { toColumn } from './columns.js';
import type { EventRow } from './contents.js';
import { type Tables, unpackRun } from './tables.js';
import type { FailedEvent, TopicEvent, Topics } from './topics.js';

/** PostgreSQL's driver gives `position` as a string. */
interface TopicRow extends EventRow {
  position: number | string;
  run_id: string | null;
}

/** The queries of topics that are the same in SQLite and PostgreSQL. `explain` converts their errors. */
export function topicReads(tables: Tables, explain: (error: unknown) => Error): Pick<Topics, 'read' | 'listFailures'> {
  const { prefix, inList } = tables;
  const columns = 'position, entry.run_id, coalesce(entry.event, stored.event) AS event, coalesce(packed, 0) AS packed';
  const source = `${prefix}topic_events AS entry
    LEFT JOIN ${prefix}events AS stored ON stored.run_id = entry.run_id AND stored.seq = entry.seq`;

  /** Returns undefined if the event's run has been deleted since the row was read. */
  async function toEvent(row: TopicRow): Promise<TopicEvent | undefined> {
    if (row.event === null) return undefined;
    const [event] =
      row.run_id === null
        ? [JSON.parse(row.event)]
        : await unpackRun(tables, row.run_id, [row]).catch((error) => Promise.reject(explain(error)));
    return event && { ...event, offset: Number(row.position) };
  }

  return {
    async read({ types, topic }, { from, to }, limit) {
      const [condition, values] =
        topic !== undefined
          ? ['AND topic = ?', [toColumn(topic)]]
          : types
            ? [`AND entry.type ${inList}`, [JSON.stringify(types)]]
            : ['', []];
      const rows = await tables.read<TopicRow>(
        `SELECT ${columns} FROM ${source} WHERE position BETWEEN ? AND ? ${condition} ORDER BY position LIMIT ?`,
        [from, to, ...values, limit],
      );
      const events: TopicEvent[] = [];
      for (const row of rows) {
        const event = await toEvent(row);
        if (event) events.push(event);
      }
      return { events, to: rows.length < limit ? to : Number(rows.at(-1)?.position) };
    },
    async listFailures(name) {
      const rows = await tables.read<TopicRow & Omit<FailedEvent, 'event'>>(
        `SELECT ${columns}, error, attempts, failure.time FROM ${source}
         JOIN ${prefix}topic_failures AS failure USING (position) WHERE consumer = ? ORDER BY position`,
        [toColumn(name)],
      );
      const failures: FailedEvent[] = [];
      for (const row of rows) {
        const event = await toEvent(row);
        if (event) failures.push({ event, error: JSON.parse(row.error), attempts: row.attempts, time: row.time });
      }
      return failures;
    },
  };
}

/** A failure's `consumer`, `error`, `attempts`, `time` and `position`. */
export function failureRow(name: string, { event, error, attempts, time }: FailedEvent) {
  return [toColumn(name), JSON.stringify(error), attempts, time, event.offset];
}
