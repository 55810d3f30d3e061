import { spawn } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { stopOnExit } from "./janitor.mjs";
import { signalTree } from "./process-tree.mjs";

const START_TIMEOUT_MS = 60_000;
const KEPT_OUTPUT = 64 * 1024;

/**
 * Runs a server in the foreground until `ready(output)` is true. It never outlives this process.
 * Other options go to `spawn`. `kill` and `stop` keep its files, so `restart` finds them again.
 * `stop` gives the exit status, which is null when the signal itself ended the process.
 */
export async function startDaemon(command, args, { ready, stopSignal = "SIGKILL", ...options }) {
  let running;
  let output = "";

  async function start() {
    output = "";
    // Detached, so that Ctrl-C goes to the tests alone and the janitor ends things in order.
    const child = spawn(command, args, { ...options, detached: true, stdio: ["ignore", "pipe", "pipe"] });
    const forget = child.pid && stopOnExit(child.pid, stopSignal);
    const keep = (text) => {
      output = `${output}${text}`.slice(-KEPT_OUTPUT);
    };
    child.stdout.on("data", keep);
    child.stderr.on("data", keep);
    child.on("error", keep);
    child.on("exit", () => {
      forget();
      running = undefined;
    });
    // "close" comes once the descendants, which share the pipes, are gone too.
    let ended = false;
    const closed = new Promise((resolve) => child.on("close", resolve)).then((status) => {
      ended = true;
      return status;
    });
    running = child.pid ? { pid: child.pid, closed } : undefined;

    const deadline = Date.now() + START_TIMEOUT_MS;
    while (!(await ready(output))) {
      if (ended || Date.now() > deadline) {
        await end("SIGKILL");
        throw new Error(`${command} did not start:\n${output}`);
      }
      await sleep(20);
    }
  }

  async function end(signal) {
    if (!running) return;
    const { pid, closed } = running;
    signalTree(pid, signal);
    return closed;
  }

  await start();
  return {
    pid: () => running?.pid,
    output: () => output,
    stop: () => end(stopSignal),
    kill: () => end("SIGKILL"),
    restart: () => end(stopSignal).then(start),
    freeze: () => running && signalTree(running.pid, "SIGSTOP"),
    thaw: () => running && signalTree(running.pid, "SIGCONT"),
  };
}
