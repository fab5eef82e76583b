import type { GroundedFinding } from './ground-findings.js';
import { type Terms, termsOf } from './terms.js';

/** One model's report, ready to be compared. */
export interface Report {
  model: string;
  /** Its index among that model's findings. */
  index: number;
  finding: GroundedFinding;
  terms: Terms;
}

/** The least similarity at which reports are taken to be of one defect. */
export const MIN_SIMILARITY = 0.24;

/** Every defect of a line is described with that line's names, so they don't tell which defect is meant. */
const QUOTED_TERM_WEIGHT = 0.4;
const SAME_PLACE_LINES = 2;
const NEARBY_LINES = 20;
/** How the places of two reports scale the similarity of their words. */
const PLACE_FACTORS = { sameQuotedCode: 2, sameLine: 1.25, unknown: 1, farApart: 0.5 };
const NEVER = Number.NEGATIVE_INFINITY;

/** The weighted terms of a report's title and detail. */
export function termsOfFinding({ title, detail, quote }: GroundedFinding): Terms {
  const terms = termsOf(`${title}\n${detail}`);
  for (const quoted of termsOf(quote ?? '').keys()) {
    const weight = terms.get(quoted);
    if (weight) terms.set(quoted, weight * QUOTED_TERM_WEIGHT);
  }
  return terms;
}

/** The similarity of each pair of reports, row after row. It is -Infinity for a pair that must stay apart. */
export function similarities(reports: readonly Report[]): Float64Array {
  const count = reports.length;
  const matrix = textSimilarities(reports);
  const places = reports.map(placeOf);
  places.forEach((one, row) => {
    places.slice(0, row).forEach((other, column) => {
      const factor = placeFactor(one, other);
      const value = factor === 0 ? NEVER : factor * (matrix[row * count + column] ?? 0);
      matrix[row * count + column] = value;
      matrix[column * count + row] = value;
    });
  });
  return matrix;
}

/** The cosines of the reports' TF-IDF vectors, below the diagonal only. */
function textSimilarities(reports: readonly Report[]): Float64Array {
  const count = reports.length;
  const models = new Set(reports.map(({ model }) => model)).size;
  const uses = new Map<string, number>();
  for (const { terms } of reports) for (const term of terms.keys()) uses.set(term, (uses.get(term) ?? 0) + 1);
  // A term that each model uses once is as rare as can be: it must not lose weight because the models agree.
  const rarity = (term: string): number => Math.log(1 + (count + 1) / Math.max(uses.get(term) ?? 0, models));

  const matrix = new Float64Array(count * count);
  const earlier = new Map<string, { columns: number[]; weights: number[] }>();
  reports.forEach(({ terms }, row) => {
    const vector = [...terms].map(([term, weight]) => ({ term, weight: weight * rarity(term) }));
    const length = Math.sqrt(vector.reduce((sum, { weight }) => sum + weight ** 2, 0));
    const cosines = matrix.subarray(row * count);
    for (const { term, weight } of vector) {
      const users = earlier.get(term) ?? { columns: [], weights: [] };
      addScaled(cosines, users.columns, users.weights, weight / length);
      users.columns.push(row);
      users.weights.push(weight / length);
      earlier.set(term, users);
    }
  });
  return matrix;
}

function addScaled(sums: Float64Array, columns: number[], weights: number[], scale: number): void {
  for (let at = 0; at < columns.length; at++) {
    const column = columns[at] ?? 0;
    sums[column] = (sums[column] ?? 0) + scale * (weights[at] ?? 0);
  }
}

interface Place {
  model: string;
  grounded: boolean;
  file: string | null;
  fileName: string;
  line: number | null;
  /** How many lines are quoted. */
  quoted: number;
  /** The names of files that the report's text mentions. */
  mentions: Set<string>;
}

function placeOf({ model, finding: { title, detail, grounded, file, line, quote } }: Report): Place {
  const words = `${title} ${detail}`.split(/[^\p{L}\p{N}_.-]+/u);
  return {
    model,
    grounded,
    file,
    fileName: file?.split('/').at(-1) ?? '',
    line,
    quoted: quote?.trim().split('\n').length ?? 0,
    mentions: new Set(words.filter((word) => word.includes('.')).map((word) => word.replace(/\.$/, ''))),
  };
}

/** 0 keeps the two apart whatever they say. */
function placeFactor(one: Place, other: Place): number {
  // A model can't agree with itself, and an invented report neither lends nor borrows standing.
  if (one.model === other.model || one.grounded !== other.grounded) return 0;
  if (one.file === null || other.file === null) return PLACE_FACTORS.unknown;
  if (one.file !== other.file) {
    // The same mistake in two files is two defects, unless one report points to the other's file.
    const isLinked = one.mentions.has(other.fileName) || other.mentions.has(one.fileName);
    return isLinked && one.fileName !== other.fileName ? PLACE_FACTORS.unknown : 0;
  }
  if (one.line === null || other.line === null) return PLACE_FACTORS.unknown;
  const upper = one.line < other.line ? one : other;
  const gap = Math.abs(one.line - other.line) - Math.max(0, upper.quoted - 1);
  const areQuoted = one.quoted > 0 && other.quoted > 0;
  if (areQuoted && gap <= 0) return PLACE_FACTORS.sameQuotedCode;
  if (gap <= SAME_PLACE_LINES) return PLACE_FACTORS.sameLine;
  // A line that no quote confirms may simply be miscounted.
  return areQuoted && gap > NEARBY_LINES ? PLACE_FACTORS.farApart : PLACE_FACTORS.unknown;
}
