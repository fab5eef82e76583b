import type { RunEvent } from '../../atoms/shared/events.js';

/** A message or a prompt of this size is worth a collection after each step that copies it. */
export const LONG_BYTES = 8 * 1024 * 1024;
/** Below this much resident memory, the process has had no long prompt. */
const ORDINARY_BYTES = 96 * 1024 * 1024;
/** A call that is quicker than this had no long prompt, and must not pay for a look at the memory. */
const QUICK_CALL_MS = 100;
/** A collection lasts some 20 ms, which is worth it once the heap and the buffers have grown by this much. */
const GROWTH_BYTES = 16 * 1024 * 1024;

/** Gets V8's `gc` function. Node has `getBuiltinModule` from 20.16 on, and without it V8 chooses its own time. */
function loadCollector(): () => void {
  const v8 = process.getBuiltinModule?.('node:v8');
  if (!v8) return () => {};
  v8.setFlagsFromString('--expose-gc');
  const collect = process.getBuiltinModule('node:vm').runInNewContext('globalThis.gc');
  // V8 rejects cached bytecode while its flags differ from those that it was made with.
  v8.setFlagsFromString('--no-expose-gc');
  return collect ?? (() => {});
}

function bytesInUse(): number {
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

/**
 * Frees the copies of a long prompt as soon as they are done with. V8 would leave those of several calls lying side by
 * side. A collection pauses the whole process, so only a program that owns its process uses this.
 */
export class GarbageCollector {
  #collect?: () => void;
  #lastReplyAt = 0;
  /** The bytes in use after the last collection that followed a reply. */
  #settledBytes = 0;

  /** Collects now. */
  collect(): void {
    this.#collect ??= loadCollector();
    // V8 keeps the last text that a regular expression matched.
    /^/.test('');
    this.#collect();
  }

  /** Collects when a run with a long prompt starts, since the files that it was read from are then done with. */
  onEvent(event: RunEvent): void {
    if (event.type !== 'run-started') return;
    let length = 0;
    for (const message of event.messages) {
      if (message.role !== 'user') continue;
      for (const part of message.parts) length += (part.type === 'text' ? part.text : part.data).length;
    }
    if (length >= LONG_BYTES) this.collect();
  }

  /** Collects soon, if the call that has just been answered seems to have left a long prompt behind. */
  afterReply(): void {
    const previous = this.#lastReplyAt;
    this.#lastReplyAt = Date.now();
    if (this.#lastReplyAt - previous < QUICK_CALL_MS) return;
    setImmediate(() => {
      if (process.memoryUsage.rss() < ORDINARY_BYTES || bytesInUse() < this.#settledBytes + GROWTH_BYTES) return;
      this.collect();
      this.#settledBytes = bytesInUse();
    });
  }
}
