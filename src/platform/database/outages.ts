const REMEMBERED = 100;

/** The latest stretches in which the database gave this instance no answer. Times are `performance.now()`. */
export class Outages {
  readonly #past: { from: number; until: number }[] = [];
  #answeredAt = performance.now();
  #failing = false;

  noteFailure(): void {
    this.#failing = true;
  }

  /** Background reads come five times a second, so the last answer marks an outage's start closely. */
  noteAnswer(): void {
    const now = performance.now();
    if (this.#failing) this.#past.push({ from: this.#answeredAt, until: now });
    if (this.#past.length > REMEMBERED) this.#past.shift();
    this.#failing = false;
    this.#answeredAt = now;
  }

  /** How much of the last `spanMs` was outage. */
  msWithin(spanMs: number): number {
    const start = performance.now() - spanMs;
    return this.#past.reduce((sum, { from, until }) => sum + Math.max(0, until - Math.max(from, start)), 0);
  }
}
