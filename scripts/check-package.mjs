// Installs Keyturn as a stranger would, from `npm pack` and from a git URL (the last commit), each
// into an empty folder. There `npx keyturn serve` must do the main job and every export must import.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { doMainJob } from "../test/support/main-job.mjs";
import { acceptsConnections, freePort, startDaemon, tempFolder } from "../test/support/services/index.mjs";
import { COMPILER } from "./lib/compile.mjs";
import { runNpm } from "./lib/npm.mjs";
import { ROOT, readJson } from "./lib/project.mjs";

const { exports, devDependencies } = readJson("package.json");
const libraries = Object.keys(exports)
  .filter((path) => path !== "./package.json")
  .map((path) => `keyturn${path.slice(1)}`);

function install(folder, ...packages) {
  const flags = ["--prefer-offline", "--no-audit", "--no-fund", "--loglevel=error"];
  assert(runNpm(["install", ...flags, ...packages], folder), `npm install ${packages.join(" ")} failed`);
}

function pack() {
  const folder = tempFolder("pack");
  assert(runNpm(["pack", "--loglevel=error", "--pack-destination", folder], ROOT), "npm pack failed");
  return join(folder, readdirSync(folder)[0]);
}

async function checkServer(folder) {
  const port = await freePort();
  const server = await startDaemon("npx", ["--no", "keyturn", "serve"], {
    cwd: folder,
    env: { PATH: process.env.PATH, HOME: process.env.HOME, PORT: String(port) },
    stopSignal: "SIGTERM",
    ready: () => acceptsConnections(port),
  });
  await doMainJob(`http://127.0.0.1:${port}`).finally(server.stop);
}

function checkLibraries(folder) {
  const node = (...args) => execFileSync(process.execPath, args, { cwd: folder, stdio: "inherit" });
  const source = libraries.map(
    (name, index) => `import * as library${index} from "${name}";
      if (Object.keys(library${index}).length === 0) throw new Error("${name} exports nothing");`,
  );
  for (const file of ["use.mjs", "use.mts"]) writeFileSync(join(folder, file), source.join("\n"));
  node("use.mjs");

  // Under --strict, an import without types is an error. These are what its users have anyway.
  install(folder, ...["@types/node", "@types/express"].map((name) => `${name}@${devDependencies[name]}`));
  node(COMPILER, "--noEmit", "--strict", "--module", "nodenext", "--types", "node", "use.mts");
}

for (const source of [pack(), `git+${pathToFileURL(ROOT)}`]) {
  const folder = tempFolder("install");
  writeFileSync(join(folder, "package.json"), '{ "private": true }\n');
  install(folder, source);
  assert(!existsSync(join(folder, "node_modules/typescript")), "development dependencies were installed");
  await checkServer(folder);
  checkLibraries(folder);
  console.log(`${source}: serves, and ${libraries.length} libraries import with their types.`);
}
