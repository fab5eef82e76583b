import type { RunEvent } from '../../../atoms/shared/events.js';
import { slotsOf } from '../../../engine/runs/fold.js';
import { count, duration } from './format.js';
import type { Screen, Style } from './screen.js';
import { type Column, table } from './table.js';

const FRAME_MS = 100;
const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
/** For the estimate that stands until the provider reports its count. */
const CHARACTERS_PER_TOKEN = 4;
const COLUMNS: Column[] = [{ least: 0, keepsEnd: true }, {}, { right: true }, { right: true }];
const ENDS: Record<string, [string, Style]> = { done: ['✓', 'green'], failed: ['✗', 'red'] };

/** What is shown of one slot. */
interface Line {
  model: string;
  state: string;
  began?: number;
  ms?: number;
  tokens: number;
  /** Of the request under way. */
  characters: number;
}

/** A redrawn line per slot, with its state, time and tokens. */
export class LiveLines {
  private slots: Line[] = [];
  private timer?: NodeJS.Timeout;

  /** Makes the lines, which appear when a run starts. */
  constructor(private readonly screen: Screen) {}

  /** Takes a run's event. */
  take(event: RunEvent): void {
    if (event.type === 'run-started' && this.screen.rich) {
      this.slots = slotsOf(event).map((model) => ({ model, state: 'queued', tokens: 0, characters: 0 }));
      this.timer = setInterval(() => this.draw(), FRAME_MS);
    }
    const line = this.slots[event.slot ?? -1];
    if (!line) return;
    if (event.type === 'model-called') {
      line.began ??= event.time;
      line.state = { answer: 'waiting', correction: 'renaming', repair: 'mending' }[event.purpose];
    } else if (event.type === 'text' || event.type === 'reasoning') {
      line.state = event.type === 'text' ? 'writing' : 'thinking';
      line.characters += event.text.length;
    } else if (event.type === 'model-returned' && event.usage?.outputTokens !== undefined) {
      line.tokens += event.usage.outputTokens;
      line.characters = 0;
    } else if (event.type === 'model-retried') line.state = 'retrying';
    else if (event.type === 'model-answered') Object.assign(line, { state: 'done', ms: event.ms });
    else if (event.type === 'model-failed') Object.assign(line, { state: 'failed', ms: event.ms });
  }

  /** Takes the lines away for good. */
  stop(): void {
    clearInterval(this.timer);
    this.screen.pin([]);
  }

  /** Draws the slots; where there are more than fit, those under way come first. */
  private draw(): void {
    const { screen, slots } = this;
    const now = Date.now();
    const fitting =
      slots.length <= screen.height
        ? slots
        : slots
            .toSorted((one, other) => Number(one.state in ENDS) - Number(other.state in ENDS))
            .slice(0, screen.height - 1);
    const narrow = screen.width < 60;
    const rows = fitting.map(({ model, state, began, ms = began && now - began, tokens, characters }) => {
      const total = tokens + Math.ceil(characters / CHARACTERS_PER_TOKEN);
      const amount = total > 0 ? `${characters > 0 ? '~' : ''}${count(total)}${narrow ? '' : ' tokens'}` : '';
      // Padded to what they grow to, so that the columns keep still.
      const time = (ms === undefined ? '' : duration(ms)).padStart(5);
      return { cells: [model, state.padEnd(8), time, amount.padStart(narrow ? 4 : 11)] };
    });
    const lines = table(screen, COLUMNS, rows, screen.width - 3).map((text, index) => {
      const [mark, style] = ENDS[fitting[index]?.state ?? ''] ?? [
        SPINNER.charAt((now / FRAME_MS) % SPINNER.length),
        'yellow',
      ];
      return `${screen.paint(style, mark)} ${text}`;
    });
    const more = slots.length - fitting.length;
    screen.pin(more > 0 ? [...lines, screen.paint('dim', `  and ${more} more`)] : lines);
  }
}
