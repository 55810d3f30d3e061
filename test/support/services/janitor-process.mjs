import { rmSync } from "node:fs";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { signal, signalTree } from "./process-tree.mjs";

const chores = new Map();
for await (const line of createInterface({ input: process.stdin })) {
  const { id, chore } = JSON.parse(line);
  if (chore) chores.set(id, chore);
  else chores.delete(id);
}

const processes = [...chores.values()].filter((chore) => chore.pid);
await Promise.all(
  processes.map(async (chore) => {
    signalTree(chore.pid, chore.signal);
    for (let waited = 0; waited < 3000; waited += 20) {
      if (!signal(chore.pid, 0)) return;
      await sleep(20);
    }
    signalTree(chore.pid, "SIGKILL");
  }),
);
for (const { path } of chores.values()) {
  if (path) rmSync(path, { recursive: true, force: true, maxRetries: 5 });
}
