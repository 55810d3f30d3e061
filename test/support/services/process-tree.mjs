import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";

/**
 * Signals a process and its descendants. A process group would not do: each PostgreSQL backend
 * makes its own. The parent is stopped first so that it cannot fork meanwhile.
 */
export function signalTree(pid, name) {
  if (!signal(pid, "SIGSTOP")) return;
  for (const child of childrenOf(pid)) signalTree(child, name);
  signal(pid, name);
  if (name !== "SIGSTOP") signal(pid, "SIGCONT");
}

/** False when the process is gone. */
export function signal(pid, name) {
  try {
    return process.kill(pid, name);
  } catch {
    return false;
  }
}

function childrenOf(parent) {
  if (process.platform === "linux") {
    const pids = readdirSync("/proc").filter((entry) => /^\d+$/.test(entry));
    return pids.map(Number).filter((pid) => parentOf(pid) === parent);
  }
  const table = execFileSync("ps", ["-A", "-o", "pid=,ppid="], { encoding: "utf8" });
  const rows = table.split("\n").map((line) => line.trim().split(/\s+/).map(Number));
  return rows.filter(([, ppid]) => ppid === parent).map(([pid]) => pid);
}

function parentOf(pid) {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "latin1");
    return Number(stat.slice(stat.lastIndexOf(")") + 2).split(" ")[1]);
  } catch {
    return undefined;
  }
}
