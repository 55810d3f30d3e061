import { setTimeout as sleep } from "node:timers/promises";

/** How long an instance may act on what it read from the database without reading again. */
export const LEASE_MS = 1000;

/** `readAt` is the `performance.now()` at which the read began. */
export const leaseHolds = (readAt: number, leaseMs = LEASE_MS): boolean =>
  performance.now() - readAt < leaseMs;

/** After this, no instance still acts on a read that began before `since`. */
export function outwaitLeases(since = performance.now(), leaseMs = LEASE_MS): Promise<void> {
  const timerSlackMs = 20;
  return sleep(Math.max(0, since + leaseMs + timerSlackMs - performance.now()));
}
