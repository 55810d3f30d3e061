import { spawnSync } from "node:child_process";

/** Runs npm with its output on stderr, which keeps stdout for the server's log. True on success. */
export function runNpm(args, cwd) {
  // On Windows npm is a batch file, which only a shell can run.
  return (
    spawnSync("npm", args, { cwd, stdio: ["ignore", 2, 2], shell: process.platform === "win32" }).status === 0
  );
}
