import { appendFileSync, createReadStream } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { checkAllowed } from '../../atoms/files/guard.js';
import { writeError } from '../../atoms/files/output-folder.js';
import { sizeOfFile } from '../../atoms/files/read-bytes.js';
import { exists } from '../../atoms/files/real-path.js';
import type { FileAccess } from '../../atoms/files/types.js';
import { writeAtomic } from '../../atoms/files/write-atomic.js';
import { JustPromptError } from '../../atoms/shared/errors.js';

/** One line of the results file: the result of one row on one model. */
export interface ResultLine extends Record<string, unknown> {
  /** The row's number, from 1. */
  row: number;
  status: string;
  /** A hash of everything that was sent, so that an answer is reused only for an identical request. */
  key: string;
}

function asText(lines: Iterable<ResultLine>): string {
  return Array.from(lines, (line) => `${JSON.stringify(line)}\n`).join('');
}

/** Reads the answers in a results file. A file in another format is refused, because we would overwrite it. */
async function readAnswers(file: string): Promise<ResultLine[]> {
  if (!(await exists(file)) || (await sizeOfFile(file)) === 0) return [];
  const answers: ResultLine[] = [];
  let number = 0;
  for await (const raw of createInterface({ input: createReadStream(file), crlfDelay: Number.POSITIVE_INFINITY })) {
    const text = raw.trim();
    number++;
    let line: Partial<ResultLine> | undefined;
    try {
      line = JSON.parse(text);
    } catch {
      // A line that was cut off by a crash is skipped, so that its row is asked again.
      if ('{"row":'.startsWith(text.slice(0, 7))) continue;
    }
    if (typeof line?.key !== 'string' || typeof line.row !== 'number') {
      const message = `Line ${number} of ${file} is no result of just-prompt run: move the file, or choose another folder with -o.`;
      throw new JustPromptError('invalid_input', message);
    }
    if (line.status === 'ok') answers.push(line as ResultLine);
  }
  return answers;
}

/** A batch's results on disk. An interrupted batch resumes from this file. */
export class ResultsFile {
  /** The file for answers to requests that the batch no longer makes. They were paid for, and may be needed again. */
  readonly earlierPath: string;
  /** The existing answers, by key. */
  readonly answers = new Map<string, ResultLine>();
  private readonly earlier = new Set<string>();

  constructor(readonly path: string) {
    this.earlierPath = path.replace(/\.jsonl$/, '.earlier.jsonl');
  }

  /** Loads the answers of earlier runs. */
  async open(access: FileAccess): Promise<this> {
    for (const file of [this.earlierPath, this.path]) {
      for (const line of await readAnswers(await checkAllowed(access, file))) {
        this.answers.set(line.key, line);
        if (file === this.earlierPath) this.earlier.add(line.key);
      }
    }
    return this;
  }

  /**
   * Rewrites the file with these lines, after moving all other answers to `earlierPath`. Returns how many were moved.
   */
  async replace(lines: ResultLine[]): Promise<number> {
    const kept = new Set(lines.map(({ key }) => key));
    const toArchive = [...this.answers.values()].filter(({ key }) => !kept.has(key) && !this.earlier.has(key));
    try {
      // The appended text starts with a newline, in case a crash left a partial line.
      if (toArchive.length > 0)
        appendFileSync(this.earlierPath, (this.earlier.size > 0 ? '\n' : '') + asText(toArchive), { flush: true });
      for (const { key } of toArchive) this.earlier.add(key);
      await writeAtomic(this.path, asText(lines));
    } catch (error) {
      throw writeError(path.dirname(this.path), error);
    }
    return toArchive.length;
  }

  /** Appends a line immediately, so that a crash loses only the calls in progress. */
  append(line: ResultLine): void {
    try {
      appendFileSync(this.path, asText([line]));
    } catch (error) {
      throw writeError(path.dirname(this.path), error);
    }
  }
}
