import { setTimeout as sleep } from "node:timers/promises";
import { bodyOf } from "../../test/support/api.mjs";
import { startProcess } from "../../test/support/keyturn-process.mjs";
import { median } from "./measure.mjs";
import { keyturnSettings } from "./servers.mjs";
import { cpuTime } from "./usage.mjs";

const STARTS = 3;
const READY_WITHIN_SECONDS = 2;

async function timedStart(env) {
  const startedAt = performance.now();
  const server = await startProcess(env);
  bodyOf(await server.call("GET", "/readyz"), 200);
  return { server, seconds: (performance.now() - startedAt) / 1000 };
}

function readiness(label, starts) {
  const seconds = median(starts);
  const target = `within ${READY_WITHIN_SECONDS} s`;
  return { label, value: `${seconds.toFixed(2)} s`, target, met: seconds <= READY_WITHIN_SECONDS };
}

/** From spawning the process to a 200 from /readyz. */
export async function startUp(bench) {
  const [first, later] = [[], []];
  for (let turn = 0; turn < STARTS; turn++) {
    const env = await keyturnSettings(bench);
    for (const starts of [first, later]) {
      const { server, seconds } = await timedStart(env);
      starts.push(seconds);
      await server.stop();
    }
  }
  const figures = [
    readiness("Ready, on an empty database", first),
    readiness("Ready, on a later start", later),
  ];
  return { rows: [], figures };
}

/** What the background polls cost when no request comes. */
export async function idle(bench) {
  const pids = [(await bench.keyturn()).pid(), bench.stores.postgres.pid()];
  await sleep(bench.warmUp * 1000);
  const seconds = 2 * bench.seconds;
  const before = pids.map(cpuTime);
  await sleep(seconds * 1000);
  const [own, database] = pids.map((pid, index) => (cpuTime(pid) - before[index]) / (seconds * 10_000));
  const value = `${own.toFixed(1)}%, ${database.toFixed(1)}%`;
  return { rows: [], figures: [{ label: "Idle share of a core: Keyturn, PostgreSQL", value }] };
}
