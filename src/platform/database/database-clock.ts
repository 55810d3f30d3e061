import type { Sql } from "./database.js";

/** The database's time as estimated here: the one clock that all instances share. */
export class DatabaseClock {
  #offsetMs = 0;

  constructor(private readonly db: Sql) {}

  /** Errs early, by the time that the last answer took to arrive. */
  now(): number {
    return performance.now() + this.#offsetMs;
  }

  async sync(): Promise<void> {
    const [row] = await this.db.query<{ now: Date }>("SELECT clock_timestamp() AS now");
    if (row) this.#offsetMs = row.now.getTime() - performance.now();
  }
}
