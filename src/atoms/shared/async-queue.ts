/** An unbounded queue with one asynchronous reader. Writing never blocks. */
export class AsyncQueue<Item> {
  private readonly items: Item[] = [];
  private ended = false;
  private wake?: () => void;

  /** The number of items that the reader has not taken yet. */
  get size(): number {
    return this.items.length;
  }

  /** Adds an item, unless the queue has ended. */
  push(item: Item): void {
    if (!this.ended) this.items.push(item);
    this.wake?.();
  }

  /** Ends the queue. The items that are already queued can still be read. */
  end(): void {
    this.ended = true;
    this.wake?.();
  }

  /** Yields all items queued since the previous batch, until the queue ends. */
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
