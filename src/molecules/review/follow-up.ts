import type { CompiledSchema } from '../../atoms/schema/compile.js';
import type { Question } from '../../atoms/shared/data-types.js';
import { toFailure } from '../../atoms/shared/errors.js';
import { estimateTextTokens, estimateTokens } from '../../atoms/shared/tokens.js';
import { abortable } from '../../atoms/shared/waiting.js';
import type { Context } from '../../engine/context.js';
import type { Call } from '../../engine/run-slot.js';
import { plainAnswer, type RunRequest } from '../../engine/start-run.js';
import { inputLimitOf, listNames, SHARE_AFTER_OVERFLOW } from './parts.js';
import { excerptText, readChangeText } from './prompts.js';
import { salvageFindings } from './read-report.js';
import { quoted } from './sections.js';

/** A long file is kept or left out in pieces of this many rows. */
const ROWS_PER_PIECE = 80;

/** A short file, or a piece of a long one. */
interface Piece {
  path: string;
  rows: string[];
  text: string;
}

/** Splits the code of a review's question at its `FILE` lines, which no line of a file can imitate. */
function piecesOf(code: string): Piece[] {
  return code.split(/\n\n(?=FILE ")/).flatMap((file) => {
    const [heading = '', ...all] = file.split('\n');
    const path: string = JSON.parse(/"(?:[^"\\]|\\.)*"/.exec(heading)?.[0] ?? '""');
    if (all.length <= ROWS_PER_PIECE) return { path, rows: all, text: file };
    return Array.from({ length: Math.ceil(all.length / ROWS_PER_PIECE) }, (_, index) => {
      const rows = all.slice(index * ROWS_PER_PIECE, (index + 1) * ROWS_PER_PIECE);
      return { path, rows, text: [`FILE ${quoted(path)} (a piece)`, ...rows].join('\n') };
    });
  });
}

/** Orders pieces by how much a follow-up needs them: the files that it names, and then the places of the findings. */
function byRelevance(pieces: Piece[], { messages }: Question): Piece[] {
  const last = messages.at(-1);
  const asked = (last?.role === 'user' && last.parts.findLast((part) => part.type === 'text')?.text) || '';
  const names = new Set(asked.split(/[\s/\\:,;?!()'"`]+/).map((word) => word.replace(/\.$/, '')));
  // A model that joins the thread gets the reviewers' answers in a user message, after the review's task.
  const turns = messages.flatMap((message) => {
    if (message.role === 'assistant') return message.text;
    const texts =
      message.role === 'user' ? message.parts.flatMap((part) => (part.type === 'text' ? part.text : [])) : [];
    return texts.filter((text) => !readChangeText(text));
  });
  const said = turns.join('\n');
  const findings = turns.flatMap(salvageFindings);
  const scoreOf = ({ path, rows }: Piece) => {
    const isAsked = asked.includes(path) || names.has(path.slice(path.lastIndexOf('/') + 1));
    const hasFinding = findings.some(
      ({ file, line }) => file === path && rows.some((row) => row.startsWith(`${line} `)),
    );
    return (isAsked ? 4 : 0) + (hasFinding ? 2 : 0) + (said.includes(path) ? 1 : 0);
  };
  const scored = pieces.map((piece) => ({ piece, score: scoreOf(piece) }));
  return scored.sort((one, other) => other.score - one.score).map(({ piece }) => piece);
}

/** Finds the change in a thread that began with a review. */
function changeIn({ messages: [first] }: Question) {
  const parts = first?.role === 'user' ? first.parts : [];
  for (const [index, part] of parts.entries()) {
    const change = part.type === 'text' && readChangeText(part.text);
    if (change) return { ...change, parts, index };
  }
  return undefined;
}

/** Leaves out as much of the reviewed change as it takes to fit `limit` tokens. The turns themselves stay whole. */
function fitChange(question: Question, limit: number): { question: Question; notes: string[] } {
  const change = changeIn(question);
  if (!change || estimateTokens(question) <= limit) return { question, notes: [] };
  const showing = (shown: Piece[]): Question => {
    const text = excerptText(change.heading, shown.map((piece) => piece.text).join('\n\n'));
    const parts = change.parts.with(change.index, { type: 'text', text });
    return { ...question, messages: question.messages.with(0, { role: 'user', parts }) };
  };
  const pieces = piecesOf(change.code);
  const kept = new Set<Piece>();
  let free = limit - estimateTokens(showing([]));
  for (const piece of byRelevance(pieces, question)) {
    const tokens = estimateTextTokens(piece.text) + 2;
    if (tokens > free) continue;
    kept.add(piece);
    free -= tokens;
  }
  const cut = pieces.filter((piece) => !kept.has(piece)).map(({ path }) => path);
  if (cut.length === 0) return { question, notes: [] };
  const note = `The reviewed change is too large for this model's window, so this follow-up leaves out all or part of ${listNames(cut, 3)}. Name a file in your question to have it sent first.`;
  return { question: showing(pieces.filter((piece) => kept.has(piece))), notes: [note] };
}

/** Asks with as much of the change as fits. If the model refuses that for its size, it is asked with less. */
async function answer(call: Call, whole: Question, schema?: CompiledSchema) {
  if (!changeIn(whole)) return plainAnswer(call, whole, schema);
  let fitted = fitChange(whole, await abortable(inputLimitOf(call.context, call.plan), call.signal));
  try {
    for (;;) {
      try {
        return await plainAnswer(call, fitted.question, schema);
      } catch (error) {
        if (toFailure(error).kind !== 'context_overflow' || call.router.partialText) throw error;
        const tokens = estimateTokens(fitted.question);
        const smaller = fitChange(whole, tokens * SHARE_AFTER_OVERFLOW);
        if (estimateTokens(smaller.question) >= tokens) throw error;
        fitted = smaller;
        call.router.restart();
      }
    }
  } finally {
    for (const text of fitted.notes) call.emit({ type: 'note', text });
  }
}

/** Creates the steps that fit a follow-up of a review to each model's window. Any other thread is sent as it is. */
export function followUpSteps(context: Context): Pick<RunRequest, 'answer' | 'requestsOf'> {
  return {
    answer,
    async requestsOf(whole, plan) {
      const { question, notes } = fitChange(whole, changeIn(whole) ? await inputLimitOf(context, plan) : Infinity);
      return { parts: [{ description: 'the follow-up', question }], notes };
    },
  };
}
