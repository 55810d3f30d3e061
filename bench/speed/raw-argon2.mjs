// Verifies one password again and again on every core, and prints how fast that went.
import assert from "node:assert/strict";
import { availableParallelism } from "node:os";
import argon2 from "argon2";
import { PASSWORD } from "../../test/support/api.mjs";
import { forSeconds } from "./load.mjs";

const [memoryCost, timeCost, seconds] = process.argv.slice(2).map(Number);
const hash = await argon2.hash(PASSWORD, { type: argon2.argon2id, memoryCost, timeCost, parallelism: 1 });

const goesOn = forSeconds(seconds);
const startedAt = performance.now();
let answered = 0;

async function keepVerifying() {
  for (; goesOn(); answered++) assert(await argon2.verify(hash, PASSWORD));
}

await Promise.all(Array.from({ length: availableParallelism() }, keepVerifying));
console.log(JSON.stringify({ answered, rate: (1000 * answered) / (performance.now() - startedAt) }));
