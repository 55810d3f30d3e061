import { execFileSync } from "node:child_process";
import { chownSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { removeOnExit } from "./janitor.mjs";

/** A new folder that is removed when this process ends, however it ends. */
export function tempFolder(label, owner = {}) {
  const folder = mkdtempSync(join(tmpdir(), `keyturn-${label}-`));
  removeOnExit(folder);
  if (owner.uid !== undefined) chownSync(folder, owner.uid, owner.gid);
  return folder;
}

/** `{ uid, gid }` for servers that refuse to run as root; empty when we are not root. */
export function unprivilegedUser() {
  if (process.getuid?.() !== 0) return {};
  const id = (flag) => Number(execFileSync("id", [flag, "nobody"], { encoding: "utf8" }));
  return { uid: id("-u"), gid: id("-g") };
}
