// What processes use, as Linux's /proc tells it.
import { readFileSync } from "node:fs";

const MICROSECONDS_PER_TICK = 10_000;

function readProc(path) {
  try {
    return readFileSync(`/proc/${path}`, "latin1");
  } catch {
    return "";
  }
}

/** Microseconds of processor time so far, with that of its children, living or not. */
export function cpuTime(pid) {
  const stat = readProc(`${pid}/stat`);
  const ticks = stat.slice(stat.lastIndexOf(")")).split(" ").slice(12, 16);
  const children = readProc(`${pid}/task/${pid}/children`).split(" ").filter(Boolean);
  return [...ticks.map((count) => count * MICROSECONDS_PER_TICK), ...children.map(cpuTime)].reduce(
    (sum, time) => sum + time,
    0,
  );
}

/** Microseconds that all cores together have been at work, or were taken away by a hypervisor. */
export function machineCpuTime() {
  const [user, nice, system, _idle, _ioWait, ...rest] = readProc("stat").split(/\s+/).slice(1, 9);
  return [user, nice, system, ...rest].reduce((sum, ticks) => sum + ticks * MICROSECONDS_PER_TICK, 0);
}

export function ownCpuTime() {
  const { user, system } = process.cpuUsage();
  return user + system;
}

/** The most bytes that were ever resident, as the kernel recorded it: no peak falls between samples. */
export const peakMemory = (pid) => 1024 * /VmHWM:\s*(\d+)/.exec(readProc(`${pid}/status`))[1];
