/** A queue from a writer that never waits to one reader. */
export class AsyncQueue<Item> {
  private readonly items: Item[] = [];
  private ended = false;
  private wake?: () => void;

  /** How many items wait, besides those that the reader has taken. */
  get size(): number {
    return this.items.length;
  }

  /** Adds an item, unless the queue has ended. */
  push(item: Item): void {
    if (!this.ended) this.items.push(item);
    this.wake?.();
  }

  /** Ends the queue; what it holds is still read. */
  end(): void {
    this.ended = true;
    this.wake?.();
  }

  /** Gives all that has come since the reader last asked, until the end. */
  async *batches(): AsyncGenerator<Item[]> {
    while (this.items.length > 0 || !this.ended) {
      if (this.items.length > 0) yield this.items.splice(0);
      else {
        await new Promise<void>((resolve) => {
          this.wake = resolve;
        });
      }
    }
  }
}
