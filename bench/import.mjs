// `npm run bench:import`: the real command against a real server on PostgreSQL. See docs/performance.md.
import { parseArgs } from "node:util";
import { ensureBuilt } from "../scripts/lib/compile.mjs";
import { ensureDependencies } from "../scripts/lib/dependencies.mjs";
import { fail } from "../scripts/lib/project.mjs";
import { megabytes, report } from "./feed/figures.mjs";
import { count } from "./speed/report.mjs";

const TARGET = { users: 100_000, seconds: 30 };
/** Flat: ten times the users may take this much more memory, which is what the collector's timing varies by. */
const MOST_GROWTH = 1.25;

const { values } = parseArgs({ options: { users: { type: "string", default: String(TARGET.users) } } });
const users = Number(values.users);
if (!Number.isInteger(users) || users < 1 || users > 1e6) fail("--users must be from 1 to 1000000.");
if (process.platform !== "linux") fail("The benchmark reads memory from Linux's /proc.");
ensureDependencies({ dev: true });
await ensureBuilt();

// Only now can its packages be found.
const { measureTransfer } = await import("./transfer/measure.mjs");

function reportRun(label, { seconds, memory }, size, target) {
  const figures = `${seconds.toFixed(1)} s, ${count(size / seconds)} a second, command ${megabytes(memory)}`;
  report(`${label} ${count(size)} users`, figures, target);
}

const small = await measureTransfer(users, { again: true });
const inTime = { text: `under ${TARGET.seconds} s`, met: small.first.seconds < TARGET.seconds };
reportRun("Import", small.first, users, users === TARGET.users ? inTime : undefined);
reportRun("Import again, all there already:", small.second, users);
reportRun("Export", small.exported, users);

const large = await measureTransfer(10 * users, { again: false });
reportRun("Import", large.first, 10 * users);
reportRun("Export", large.exported, 10 * users);

for (const [label, memoryOf] of [
  ["the import command", (run) => run.first.memory],
  ["the server while importing", (run) => run.serverMemory],
  ["the export command", (run) => run.exported.memory],
]) {
  const [before, after] = [small, large].map(memoryOf);
  const target = { text: `${MOST_GROWTH}x at most`, met: after <= MOST_GROWTH * before };
  report(`Peak memory of ${label}`, `${megabytes(before)}, then ${megabytes(after)}`, target);
}
