import { expect } from "vitest";

/** `expect.poll`, patient enough for a loaded machine. */
export const eventually = (read) => expect.poll(read, { timeout: 15_000, interval: 20 });
