import type { StoredEvent } from '../shared/events.js';
import type { RunSummary } from './types.js';

/** The types of event that `completeSummary` reads, all of them small. */
export const SUMMARY_TYPES: StoredEvent['type'][] = ['model-returned', 'run-ended'];

/** The part of a run's summary that is known when the run starts. */
export function initialSummary(event: StoredEvent & { type: 'run-started' }): RunSummary {
  const { runId, time, kind, title, models, owner } = event;
  return { runId, time, kind, title, models, ...(owner === undefined ? {} : { owner }) };
}

/** Adds the outcome and the known cost, once the run has ended. */
export function completeSummary(started: RunSummary, events: StoredEvent[]): RunSummary {
  const ended = events.findLast((event) => event.type === 'run-ended');
  if (!ended) return started;
  const costs = events.flatMap((event) => (event.type === 'model-returned' ? (event.costUsd ?? []) : []));
  const cost = costs.length > 0 ? { costUsd: costs.reduce((sum, one) => sum + one) } : {};
  return { ...started, ms: ended.ms, answered: ended.answered, failed: ended.failed, ...cost };
}

/** The time of a run's latest event or heartbeat. */
export function lastSeen(events: StoredEvent[], touchedAt: number): number {
  return events.reduce((latest, event) => Math.max(latest, event.time), touchedAt);
}
