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

/** One row's result on one model, as a line of the file holds it. */
export interface ResultLine extends Record<string, unknown> {
  /** From 1. */
  row: number;
  status: string;
  /** Stands for all that was sent, so that only the answer to the same request is reused. */
  key: string;
}

/** Lines as JSON Lines. */
function asText(lines: Iterable<ResultLine>): string {
  return Array.from(lines, (line) => `${JSON.stringify(line)}\n`).join('');
}

/** The answers in a results file. One that isn't ours is refused, since it would be replaced. */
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
      // What a kill left of a line is asked again.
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

/** A batch's results on disk, which is also what it resumes from. */
export class ResultsFile {
  /** Holds the answers to requests that the batch no longer makes: they were paid for, and may be wanted again. */
  readonly earlierPath: string;
  /** The answers that are there already, by key. */
  readonly answers = new Map<string, ResultLine>();
  private readonly earlier = new Set<string>();

  /** Names the file; nothing is read yet. */
  constructor(readonly path: string) {
    this.earlierPath = path.replace(/\.jsonl$/, '.earlier.jsonl');
  }

  /** Reads what earlier runs left. */
  async open(access: FileAccess): Promise<this> {
    for (const file of [this.earlierPath, this.path]) {
      for (const line of await readAnswers(await checkAllowed(access, file))) {
        this.answers.set(line.key, line);
        if (file === this.earlierPath) this.earlier.add(line.key);
      }
    }
    return this;
  }

  /** Leaves these lines in the file, and sets all other answers aside first. Gives how many were newly set aside. */
  async replace(lines: ResultLine[]): Promise<number> {
    const kept = new Set(lines.map(({ key }) => key));
    const aside = [...this.answers.values()].filter(({ key }) => !kept.has(key) && !this.earlier.has(key));
    try {
      // It begins with a line end, in case a kill has left half a line.
      if (aside.length > 0)
        appendFileSync(this.earlierPath, (this.earlier.size > 0 ? '\n' : '') + asText(aside), { flush: true });
      for (const { key } of aside) this.earlier.add(key);
      await writeAtomic(this.path, asText(lines));
    } catch (error) {
      throw writeError(path.dirname(this.path), error);
    }
    return aside.length;
  }

  /** Adds a line at once, so that a kill loses only the calls under way. */
  append(line: ResultLine): void {
    try {
      appendFileSync(this.path, asText([line]));
    } catch (error) {
      throw writeError(path.dirname(this.path), error);
    }
  }
}
