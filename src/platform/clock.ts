export interface Clock {
  /** Epoch milliseconds. */
  now(): number;
  /** How far this clock has been moved from real time; times read from the database move with it. */
  shiftMs(): number;
}

export const systemClock: Clock = { now: () => Date.now(), shiftMs: () => 0 };

export const dateOf = (clock: Clock): Date => new Date(clock.now());
export const epochSeconds = (milliseconds: number): number => Math.floor(milliseconds / 1000);

/** The most that other verifiers' clocks are assumed to lag, and so how long we remember past an `exp`. */
export const SKEW_ALLOWANCE_MS = 5 * 60_000;
export const MAX_ACCESS_TOKEN_TTL = 24 * 3600;
