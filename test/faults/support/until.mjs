import { setTimeout as sleep } from "node:timers/promises";

/** Polls until `condition` is true. One that throws counts as false. */
export async function until(what, condition, limitMs = 30_000) {
  const deadline = performance.now() + limitMs;
  while (!(await condition().catch(() => false))) {
    if (performance.now() > deadline) throw new Error(`Waited ${limitMs / 1000} s in vain until ${what}.`);
    await sleep(50);
  }
}
