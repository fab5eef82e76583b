import { count, duration } from './format.js';
import type { Screen } from './screen.js';

const FRAME_MS = 100;
const MAX_BAR_WIDTH = 30;

/** Shows a batch's progress. A rich terminal gets a bar that is redrawn, and other streams get a new line every 10%. */
export class ProgressBar {
  private done = 0;
  private failed = 0;
  private began = { time: 0, done: 0 };
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly screen: Screen,
    private readonly total: number,
  ) {}

  /** Starts showing the bar. `done` is the number of calls that are already complete. */
  start(done: number): void {
    this.done = done;
    this.began = { time: Date.now(), done };
    if (this.screen.rich) this.timer = setInterval(() => this.draw(), FRAME_MS);
  }

  /** Counts a call that has ended. */
  advance(failed: boolean): void {
    const tenths = Math.floor((10 * this.done++) / this.total);
    if (failed) this.failed++;
    if (!this.screen.rich && Math.floor((10 * this.done) / this.total) > tenths) this.screen.say(this.counts());
  }

  /** Stops redrawing and erases the bar. */
  stop(): void {
    clearInterval(this.timer);
    this.screen.pin([]);
  }

  private counts(): string {
    return `${count(this.done)}/${count(this.total)}${this.failed > 0 ? `, ${count(this.failed)} failed` : ''}`;
  }

  /** Draws the bar, and the estimated time left if it fits. */
  private draw(): void {
    const { screen, done, total, began } = this;
    const cells = Math.min(MAX_BAR_WIDTH, Math.floor(screen.width / 3));
    const full = Math.floor((cells * done) / total);
    const pace = (Date.now() - began.time) / (done - began.done);
    const left = Number.isFinite(pace) ? `, ${duration(pace * (total - done)).replace(/\.\d/, '')} left` : '';
    const text = [this.counts() + left, this.counts()].find(({ length }) => cells + length + 2 <= screen.width) ?? '';
    screen.pin([`${screen.paint('green', '█'.repeat(full))}${screen.paint('dim', '░'.repeat(cells - full))} ${text}`]);
  }
}
