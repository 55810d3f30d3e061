import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export function readJson(path) {
  return JSON.parse(readFileSync(join(ROOT, path), "utf8"));
}

/** A failed set-up step has already said why, so a stack trace would only bury that. */
export function fail(message) {
  console.error(message);
  process.exit(1);
}
