import { existsSync } from "node:fs";
import { join } from "node:path";
import { runNpm } from "./npm.mjs";
import { fail, ROOT, readJson } from "./project.mjs";

/** npm writes this last, so an interrupted install has none. */
const INSTALL_RECORD = "node_modules/.package-lock.json";

/** Installs what the lock file names, unless it is there already. */
export function ensureDependencies({ dev }) {
  requireSupportedNode();
  if (isInstalled({ dev })) return;
  console.error("Installing dependencies (npm ci)...");
  // Native modules come prebuilt, so no install script is needed, and `prepare` must not run again.
  // The rest overrides what NODE_ENV=production or an outer `npm pack --dry-run` would pass down.
  const flags = ["--ignore-scripts", "--include=dev", "--include=optional", "--no-dry-run"];
  if (!runNpm(["ci", ...flags, "--no-audit", "--no-fund"], ROOT)) fail("npm ci failed: see above.");
}

function isInstalled({ dev }) {
  if (!existsSync(join(ROOT, INSTALL_RECORD))) return false;
  const installed = readJson(INSTALL_RECORD).packages;
  return Object.entries(readJson("package-lock.json").packages)
    .filter(([path, locked]) => path && !locked.optional && (dev || !(locked.dev || locked.devOptional)))
    .every(([path, locked]) => installed[path]?.version === locked.version && existsSync(join(ROOT, path)));
}

function requireSupportedNode() {
  const least = readJson("package.json").engines.node.replace(">=", "");
  if (process.versions.node.localeCompare(least, "en", { numeric: true }) < 0) {
    fail(`Keyturn needs Node.js ${least} or newer, and this is ${process.versions.node}.`);
  }
}
