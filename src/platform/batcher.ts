import { unavailable } from "./errors.js";

interface Waiter<Item, Result> {
  item: Item;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

interface BatchLimits {
  maxSize: number;
  maxInFlight: number;
}

const MAX_WAITING = 10_000;
const SLOW_FAILURE_MS = 1000;

/**
 * Lets calls that arrive together share one round trip. A batch leaves on the next turn of the event
 * loop, so a lone call waits for no timer, and never before its calls were made, so no answer is stale.
 */
export function batched<Item, Result>(
  run: (items: Item[]) => Promise<Result[]>,
  { maxSize, maxInFlight }: BatchLimits,
): (item: Item) => Promise<Result> {
  const waiting: Waiter<Item, Result>[] = [];
  let inFlight = 0;
  let scheduled = false;

  function schedule(): void {
    if (scheduled || inFlight >= maxInFlight || waiting.length === 0) return;
    scheduled = true;
    setImmediate(send);
  }

  async function send(): Promise<void> {
    const batch = waiting.splice(0, maxSize);
    scheduled = false;
    if (batch.length === 0) return;
    inFlight++;
    schedule();
    const sentAt = performance.now();
    try {
      const results = await run(batch.map((waiter) => waiter.item));
      for (const [index, waiter] of batch.entries()) waiter.resolve(results[index] as Result);
    } catch (error) {
      // After a timeout, those who have waited behind it would only sit through a second one.
      const stranded = performance.now() - sentAt > SLOW_FAILURE_MS ? waiting.splice(0) : [];
      for (const waiter of [...batch, ...stranded]) waiter.reject(error);
    } finally {
      inFlight--;
      schedule();
    }
  }

  return (item) =>
    new Promise((resolve, reject) => {
      if (waiting.length >= MAX_WAITING) return reject(unavailable("batch_queue_full"));
      waiting.push({ item, resolve, reject });
      schedule();
    });
}

/** Callers share one run of `work`, and always one that began after they called. */
export function coalesced(work: () => Promise<void>): () => Promise<void> {
  const call = batched<undefined, void>(() => work().then(() => []), {
    maxSize: MAX_WAITING,
    maxInFlight: 1,
  });
  return () => call(undefined);
}

let turnEnding: Promise<void> | undefined;

/** Resolves, for all callers at once, when the event loop has read what has arrived. No timer is involved. */
export function endOfTurn(): Promise<void> {
  turnEnding ??= new Promise((resolve) => {
    setImmediate(() => {
      turnEnding = undefined;
      resolve();
    });
  });
  return turnEnding;
}
