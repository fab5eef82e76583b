import type { RunEvent } from '../../../atoms/shared/events.js';
import { slotsOf } from '../../../engine/runs/fold.js';
import { count, duration } from './format.js';
import type { Screen, Style } from './screen.js';
import { type Column, table } from './table.js';

const FRAME_MS = 100;
const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
/** Used to estimate the token count until the provider reports the real one. */
const CHARACTERS_PER_TOKEN = 4;
const COLUMNS: Column[] = [{ minWidth: 0, truncateMiddle: true }, {}, { right: true }, { right: true }];
const END_MARKS: Record<string, [string, Style]> = { done: ['✓', 'green'], failed: ['✗', 'red'] };

/** The displayed state of one slot. */
interface Line {
  model: string;
  state: string;
  began?: number;
  ms?: number;
  tokens: number;
  /** The characters received so far in the current request. */
  characters: number;
  /** Whether its answer has been printed. */
  printed?: boolean;
}

/** Shows a live line for each slot, with its state, elapsed time and token count. */
export class LiveLines {
  private slots: Line[] = [];
  private hidden = false;
  private timer?: NodeJS.Timeout;

  constructor(private readonly screen: Screen) {}

  /** Updates the lines from a run's event. */
  onEvent(event: RunEvent): void {
    if (event.type === 'run-started' && this.screen.rich) {
      this.slots = slotsOf(event).map((model) => ({ model, state: 'queued', tokens: 0, characters: 0 }));
      this.timer = setInterval(() => this.draw(), FRAME_MS);
    }
    const line = this.slots[event.slot ?? -1];
    if (!line) return;
    if (event.type === 'model-called') {
      line.began ??= event.time;
      line.state = { answer: 'waiting', correction: 'renaming', repair: 'mending', ranking: 'ranking' }[event.purpose];
    } else if (event.type === 'text' || event.type === 'reasoning') {
      line.state = event.type === 'text' ? 'writing' : 'thinking';
      line.characters += event.text.length;
    } else if (event.type === 'model-returned' && event.usage?.outputTokens !== undefined) {
      line.tokens += event.usage.outputTokens;
      line.characters = 0;
    } else if (event.type === 'model-retried') line.state = 'retrying';
    else if (event.type === 'model-answered') Object.assign(line, { state: 'done', ms: event.ms });
    else if (event.type === 'model-ranked') line.state = 'done';
    else if (event.type === 'model-failed') Object.assign(line, { state: 'failed', ms: event.ms });
  }

  /** Erases the lines until the next frame, so that a slot's answer can be printed. That answer replaces its line. */
  makeWayFor(slot: number): void {
    const line = this.slots[slot];
    if (line) line.printed = true;
    this.screen.pin([]);
  }

  /** Erases the lines until `reveal` is called. */
  hide(): void {
    this.hidden = true;
    this.screen.pin([]);
  }

  /** Draws the lines again from the next frame on. The cursor must be at the start of a line. */
  reveal(): void {
    this.hidden = false;
  }

  /** Stops redrawing and erases the lines. */
  stop(): void {
    clearInterval(this.timer);
    this.screen.pin([]);
  }

  /** Draws the lines. If they don't all fit on the screen, unfinished slots come first. */
  private draw(): void {
    if (this.hidden) return;
    const { screen } = this;
    const slots = this.slots.filter(({ printed, state }) => !(printed && state === 'done'));
    const gap = this.slots.some(({ printed }) => printed) ? [''] : [];
    const height = screen.height - gap.length;
    const now = Date.now();
    const fitting =
      slots.length <= height
        ? slots
        : slots
            .toSorted((one, other) => Number(one.state in END_MARKS) - Number(other.state in END_MARKS))
            .slice(0, height - 1);
    const [narrow, tiny] = [screen.width < 60, screen.width < 36];
    const rows = fitting.map(({ model, state, began, ms = began && now - began, tokens, characters }) => {
      const total = tokens + Math.ceil(characters / CHARACTERS_PER_TOKEN);
      const amount = total > 0 ? `${characters > 0 ? '~' : ''}${count(total)}${narrow ? '' : ' tokens'}` : '';
      // The cells are padded to their final width, so that the columns don't shift.
      const time = (ms === undefined ? '' : duration(ms)).padStart(5);
      return { cells: tiny ? [model, time] : [model, state.padEnd(8), time, amount.padStart(narrow ? 4 : 11)] };
    });
    const lines = table(screen, tiny ? COLUMNS.slice(0, 2) : COLUMNS, rows, screen.width - 3).map((text, index) => {
      const [mark, style] = END_MARKS[fitting[index]?.state ?? ''] ?? [
        SPINNER.charAt((now / FRAME_MS) % SPINNER.length),
        'yellow',
      ];
      return `${screen.paint(style, mark)} ${text}`;
    });
    const more = slots.length - fitting.length;
    screen.pin([...gap, ...lines, ...(more > 0 ? [screen.paint('dim', `  and ${more} more`)] : [])]);
  }
}
