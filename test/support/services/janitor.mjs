import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";

// Exit handlers do not run after `kill -9`, nor in a test worker that is torn down. So a separate
// process is told what to clean up, and does it when its pipe from this one closes.

let janitor;
let nextId = 0;

/** Returns a function to call once the process has ended, since its id may then be reused. */
export function stopOnExit(pid, signal = "SIGKILL") {
  return register({ pid, signal });
}

export function removeOnExit(path) {
  return register({ path });
}

function register(chore) {
  janitor ??= startJanitor();
  const id = nextId++;
  janitor.stdin.write(`${JSON.stringify({ id, chore })}\n`);
  return () => janitor.stdin.write(`${JSON.stringify({ id })}\n`);
}

function startJanitor() {
  const script = fileURLToPath(new URL("./janitor-process.mjs", import.meta.url));
  const child = spawn(process.execPath, [script], { detached: true, stdio: ["pipe", "ignore", "ignore"] });
  child.unref();
  child.stdin.unref();
  return child;
}
