import { setImmediate as nextTurn } from 'node:timers/promises';
import type { StoredEvent } from '../shared/events.js';
import { type ContentReference, type EventRow, hashOf } from './contents.js';
import { foldCase, SEARCHED_TYPES, textsOf } from './search.js';
import { probesOf, signatureOf } from './signature.js';
import { firstCursor, olderRuns, PAGE_SIZE, selectEvents } from './sql-reads.js';
import { completeSummary, SUMMARY_TYPES } from './summary.js';
import { expectDeleted, readContents, type SignatureRow, type Tables, unpackRun } from './tables.js';
import type { RunQuery, RunSummary } from './types.js';

/** How many runs' signatures one statement tests. */
const WINDOW_SIZE = 1000;
/** How long a search works before other work gets a turn. */
const SLICE_MS = 5;

/** A run that the index can't rule out. */
interface Candidate {
  run_id: string;
  summary: string;
  /** True if it has no signature, and can get no more text. A run that has not ended is read by every search. */
  should_index: number | boolean | null;
}

/** The candidates among the next runs, and the id to continue below, if there may be more. */
async function selectCandidates(tables: Tables, term: string, owner: string | undefined, before: string) {
  const { prefix, read } = tables;
  const { where, values } = olderRuns(owner, before);
  const [last] = await read<{ run_id: string }>(
    `SELECT run_id FROM ${prefix}runs AS runs WHERE ${where} ORDER BY run_id DESC LIMIT 1 OFFSET ${WINDOW_SIZE - 1}`,
    values,
  );
  const inWindow = `${where} AND runs.run_id >= ?`;
  const windowValues = [...values, last?.run_id ?? ''];
  const probes = probesOf(term);
  const byte = tables.byteAt('signature', '(CAST(? AS integer) & (length(signature) - 1))');
  const mayMatch = probes.map(() => `((~${byte}) & CAST(? AS integer)) = 0`).join(' AND ');
  const probeValues = probes.flatMap(({ position, mask }) => [position, mask]);
  const candidates = await read<Candidate>(
    `WITH held AS MATERIALIZED (
       SELECT runs.run_id, hash FROM ${prefix}runs AS runs JOIN ${prefix}run_contents USING (run_id) WHERE ${inWindow}
     ), signatures AS MATERIALIZED (
       SELECT hash, ${mayMatch} AS may_match FROM ${prefix}content_signatures WHERE hash IN (SELECT hash FROM held)
     )
     SELECT runs.run_id, summary, signature IS NULL AND (
       SELECT count(*) > max(seq) AND count(*) FILTER (WHERE type = 'run-ended') > 0
       FROM ${prefix}events WHERE run_id = runs.run_id
     ) AS should_index
     FROM ${prefix}runs AS runs LEFT JOIN ${prefix}run_signatures USING (run_id)
     WHERE ${inWindow} AND (signature IS NULL OR ${mayMatch}
       OR runs.run_id IN (SELECT run_id FROM held WHERE hash IN (SELECT hash FROM signatures WHERE may_match)))
     ORDER BY runs.run_id DESC LIMIT ${PAGE_SIZE}`,
    [...windowValues, ...probeValues, ...windowValues, ...probeValues],
  );
  return { candidates, next: (candidates[PAGE_SIZE - 1] ?? last)?.run_id };
}

async function signatureRow(key: string, texts: string[]): Promise<SignatureRow> {
  const signature = await signatureOf(texts);
  return { key, signature, checksum: hashOf(signature) };
}

/**
 * One search. It reads only the runs that the index can't rule out, and indexes those that it meets for the first time,
 * so that storing a run involves no work on the index.
 */
class Search {
  /** Whether a content has the term, by hash. A file that many runs share is read once. */
  private readonly verdicts = new Map<string, boolean>();
  private readonly indexedContents = new Set<string>();
  private readonly runSignatures: SignatureRow[] = [];
  private readonly contentSignatures: SignatureRow[] = [];
  private sliceStart = performance.now();

  constructor(
    private readonly tables: Tables,
    private readonly term: string,
  ) {}

  /** Finds the matching runs, newest first. */
  async run(query: RunQuery): Promise<RunSummary[]> {
    const found: RunSummary[] = [];
    let before: string | undefined = firstCursor(query);
    while (before !== undefined && found.length < query.limit) {
      const { candidates, next } = await selectCandidates(this.tables, this.term, query.owner, before);
      const rows = await selectEvents(this.tables, candidates, [...SEARCHED_TYPES, ...SUMMARY_TYPES]);
      for (const candidate of candidates) {
        if (found.length >= query.limit) break;
        const events = await this.parse(candidate.run_id, rows.get(candidate.run_id) ?? []);
        if (await this.matches(candidate, events)) found.push(completeSummary(JSON.parse(candidate.summary), events));
        await this.yieldIfDue();
      }
      await this.saveSignatures();
      await this.yieldIfDue();
      before = next;
    }
    return found;
  }

  /** Parses events and leaves their references in place, except in streamed text, whose pieces must be joined. */
  private async parse(runId: string, rows: (EventRow & { type: string })[]): Promise<StoredEvent[]> {
    const isStreamed = (row: { type: string }) => row.type === 'model-progress';
    const streamed = await unpackRun(this.tables, runId, rows.filter(isStreamed));
    const others = rows.filter((row) => !isStreamed(row)).map((row): StoredEvent => JSON.parse(row.event));
    return [...streamed, ...others].sort((one, other) => one.seq - other.seq);
  }

  private async matches({ run_id: runId, should_index }: Candidate, events: StoredEvent[]): Promise<boolean> {
    const texts: (string | ContentReference)[] = textsOf(events);
    const inline = texts.filter((text) => typeof text === 'string').map(foldCase);
    const shouldIndex = Boolean(should_index);
    let isMatch = inline.some((text) => text.includes(this.term));
    for (const text of texts) {
      if (typeof text === 'string' || (isMatch && !shouldIndex)) continue;
      if (!(await this.examineContent(text.$content, shouldIndex))) {
        await expectDeleted(this.tables, runId);
        return false;
      }
      isMatch ||= this.verdicts.get(text.$content) === true;
    }
    if (shouldIndex) this.runSignatures.push(await signatureRow(runId, inline));
    return isMatch;
  }

  /** Notes whether a content has the term, and indexes it if asked to. Returns false if it is not stored. */
  private async examineContent(hash: string, shouldIndex: boolean): Promise<boolean> {
    const needsSignature = shouldIndex && !this.indexedContents.has(hash);
    if (this.verdicts.has(hash) && !needsSignature) return true;
    const json = (await readContents(this.tables, [hash])).get(hash);
    if (json === undefined) return false;
    const text = foldCase(JSON.parse(json));
    this.verdicts.set(hash, text.includes(this.term));
    if (needsSignature) {
      this.contentSignatures.push(await signatureRow(hash, [text]));
      this.indexedContents.add(hash);
    }
    return true;
  }

  /** A log that is locked or read-only can still be searched, so a failure only leaves the work to a later search. */
  private async saveSignatures(): Promise<void> {
    if (this.runSignatures.length === 0) return;
    await this.tables
      .saveSignatures(this.runSignatures.splice(0), this.contentSignatures.splice(0))
      // A run's signature must never be stored without those of its contents.
      .catch(() => this.indexedContents.clear());
  }

  private async yieldIfDue(): Promise<void> {
    if (performance.now() - this.sliceStart < SLICE_MS) return;
    await nextTurn();
    this.sliceStart = performance.now();
  }
}

/** Lists the runs whose prompt or answers contain a text, in any letter case. */
export function searchRuns(tables: Tables, query: RunQuery, search: string): Promise<RunSummary[]> {
  return new Search(tables, foldCase(search)).run(query);
}
