// `npm run build`, and `prepare`, which npm runs after an install and before it packs.
import { existsSync } from "node:fs";
import { COMPILER, compile } from "./lib/compile.mjs";
import { ensureDependencies } from "./lib/dependencies.mjs";

const { npm_lifecycle_event: script, npm_command: command } = process.env;
const insideInstall = script === "prepare" && command !== "pack" && command !== "publish";

if (!insideInstall) ensureDependencies({ dev: true });
if (existsSync(COMPILER)) await compile();
else
  console.error(
    "Not building, since the development dependencies were left out. `npm start` builds if needed.",
  );
