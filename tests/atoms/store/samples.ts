import { createHash } from 'node:crypto';

/** Noon of 15 January 2026, UTC. */
export const NOON = Date.UTC(2026, 0, 15, 12);
export const DAY = 86_400_000;

/** Text that databases and their drivers tend to damage. */
export const AWKWARD = 'nul \0 lone \ud83d and \udc00 quote " \' back\\u0000slash {a,b} NULL %_ 😀 é \r\n\u2028';

/** A run's first event. */
export function started(runId, { text = 'Why is the sky blue?', ...rest } = {}) {
  return {
    type: 'run-started',
    runId,
    seq: 0,
    time: NOON,
    kind: 'prompt',
    title: text.slice(0, 80),
    models: ['o:a'],
    messages: [{ role: 'user', parts: [{ type: 'text', text }] }],
    writer: { host: 'box', pid: 7 },
    ...rest,
  };
}

/** Any later event. */
export function event(runId, seq, body = { type: 'note', text: `note ${seq}` }) {
  return { runId, seq, time: NOON + seq, ...body };
}

/** The five events of a run with one answer. */
export function wholeRun(runId, { answer = 'Scattering.', time = NOON, ...start } = {}) {
  const call = { slot: 0, callId: `${runId}.0`, model: 'openai:a' };
  return [
    started(runId, start),
    { ...call, type: 'model-called', purpose: 'answer' },
    { ...call, type: 'model-returned', ms: 3, finish: 'stop', costUsd: 0.25 },
    { ...call, type: 'model-answered', text: answer, finish: 'stop', ms: 3 },
    { type: 'run-ended', ms: 4, answered: 1, failed: 0 },
  ].map((body, seq) => ({ ...body, runId, seq, time: time + seq }));
}

/** One paid request. */
export function spent(changes = {}) {
  return { time: NOON, model: 'openai:a', inputTokens: 10, outputTokens: 5, costUsd: 0.25, ...changes };
}

/** The ids of the runs that a store lists. */
export async function listed(store, query = {}) {
  return (await store.list({ limit: 1000, ...query })).map((run) => run.runId);
}

/** How many paid requests a store has counted. */
export async function countedCalls(store) {
  return (await store.spend({ sinceDay: '' })).reduce((sum, total) => sum + total.calls, 0);
}

/** The event with content that the fixtures have from format 2 on. */
export function longAnswer() {
  return event('ended', 5, { type: 'model-answered', slot: 1, text: 'Rayleigh said so. '.repeat(300) });
}

/** Text like source code, which depends on the seed alone and compresses to about a half. */
export function sourceText(seed, length) {
  const hex = createHash('shake256', { outputLength: length >> 1 })
    .update(seed)
    .digest('hex');
  return hex.replace(/(.{12})(.{20})/g, 'let _$1 = "$2";\n').slice(0, length);
}

/** A whole run whose prompt comes after an attached file. */
export function runWithFile(runId, file, options = {}) {
  const events = wholeRun(runId, options);
  events[0].messages[0].parts.unshift({ type: 'text', text: file });
  return events;
}
