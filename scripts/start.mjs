// `npm start`: sets up whatever is missing or out of date, then runs `keyturn serve`.
import { ensureBuilt, isBuilt } from "./lib/compile.mjs";
import { ensureDependencies } from "./lib/dependencies.mjs";

ensureDependencies({ dev: !isBuilt() });
await ensureBuilt();

// In this very process, so that signals and the exit code are the server's own. For the same reason
// package.json starts this with `exec`, and again without it for Windows, which has no such command.
process.argv.splice(2, 0, "serve");
await import("../dist/cli/main.js");
