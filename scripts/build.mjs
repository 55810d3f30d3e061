// `npm run build`, and `prepare`, which npm runs after an install and before it packs.
import { existsSync } from "node:fs";
import { COMPILER, compile, ensureBuilt } from "./lib/compile.mjs";
import { ensureDependencies } from "./lib/dependencies.mjs";

const { npm_lifecycle_event: script, npm_command: command } = process.env;
const insideInstall = script === "prepare" && command !== "pack" && command !== "publish";

if (!insideInstall) ensureDependencies({ dev: true });
// The first `npx keyturn` in a clone runs `prepare` too, and must not delete what a server is running from.
if (existsSync(COMPILER)) await (insideInstall && command === "exec" ? ensureBuilt() : compile());
else
  console.error(
    "Not building, since the development dependencies were left out. `npm start` builds if needed.",
  );
