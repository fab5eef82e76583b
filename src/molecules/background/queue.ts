import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, JustPromptError } from '../../atoms/shared/errors.js';
import { LIMITS } from '../../atoms/shared/limits.js';
import { thisProcess } from '../../atoms/shared/processes.js';
import { sleep } from '../../atoms/shared/waiting.js';
import { HEARTBEAT_MS, HEARTBEAT_TIMEOUT_MS, hasWriterExited, WAKE_UP_MS } from '../../engine/runs/liveness.js';

const POLL_MS = 200;

/**
 * A place in the queue of one state folder's background runs. Each is a numbered file that names its process, and the
 * lowest numbers may run.
 */
export class Ticket {
  private readonly number: number;
  private readonly heartbeat: NodeJS.Timeout;
  /** When each silent ticket was first seen to be silent. */
  private readonly silentSince = new Map<number, number>();

  /** Joins the queue at its end. Throws if it is full, because each waiting run has a process. */
  constructor(private readonly folder: string) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const most = LIMITS.backgroundRuns + LIMITS.queuedBackgroundRuns;
    if (this.numbers().length >= most && this.numbers().filter((number) => this.isHeld(number)).length >= most) {
      const message = `${most} background runs are under way or queued. Wait for some, or end them with just-prompt history cancel.`;
      throw new JustPromptError('busy', message);
    }
    this.number = this.takeNumber();
    this.heartbeat = setInterval(() => this.renew(), HEARTBEAT_MS).unref();
  }

  private pathOf(number: number): string {
    return join(this.folder, String(number));
  }

  private numbers(): number[] {
    return readdirSync(this.folder)
      .filter((name) => /^[1-9]\d{0,14}$/.test(name))
      .map(Number);
  }

  private takeNumber(): number {
    for (;;) {
      const number = Math.max(0, ...this.numbers()) + 1;
      try {
        writeFileSync(this.pathOf(number), JSON.stringify(thisProcess()), { flag: 'wx', mode: 0o600 });
      } catch (error) {
        if (codeOf(error) === 'EEXIST') continue;
        throw error;
      }
      // The holder of a higher number may already have counted those ahead of it, without this one.
      if (this.numbers().every((other) => other <= number)) return number;
      rmSync(this.pathOf(number), { force: true });
    }
  }

  private renew(): void {
    try {
      utimesSync(this.pathOf(this.number), new Date(), new Date());
    } catch {
      // The run goes on without its ticket if someone has deleted that.
    }
  }

  private isAbandoned(number: number): boolean {
    const path = this.pathOf(number);
    if (Date.now() - statSync(path).mtimeMs > HEARTBEAT_TIMEOUT_MS) {
      // A ticket may be silent only because the machine has slept, so its holder gets time to renew it.
      const since = this.silentSince.get(number) ?? performance.now();
      this.silentSince.set(number, since);
      if (performance.now() - since > WAKE_UP_MS) return true;
    } else this.silentSince.delete(number);
    return hasWriterExited(JSON.parse(readFileSync(path, 'utf8')));
  }

  /** Whether a ticket still has a holder. One that hasn't is removed. */
  private isHeld(number: number): boolean {
    try {
      if (!this.isAbandoned(number)) return true;
      rmSync(this.pathOf(number), { force: true });
      return false;
    } catch (error) {
      // A ticket that is not JSON yet is being written.
      return error instanceof SyntaxError;
    }
  }

  /** Whether the run may go ahead. It may if the queue can't be read, so that no run waits for ever. */
  isDue(): boolean {
    try {
      const ahead = this.numbers().filter((number) => number < this.number && this.isHeld(number));
      return ahead.length < LIMITS.backgroundRuns;
    } catch {
      return true;
    }
  }

  /** Waits until the run may go ahead, or the signal aborts. */
  async wait(signal: AbortSignal): Promise<void> {
    while (!signal.aborted && !this.isDue()) await sleep(POLL_MS, signal).catch(() => {});
  }

  /** Leaves the queue. */
  release(): void {
    clearInterval(this.heartbeat);
    try {
      rmSync(this.pathOf(this.number), { force: true });
    } catch {
      // The next run removes a ticket whose process has exited.
    }
  }
}
