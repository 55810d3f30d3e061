// `npm test [-- vitest arguments]`: gets what the tests need, then runs them.
import { installMissing } from "../test/support/services/install.mjs";
import { ensureDependencies } from "./lib/dependencies.mjs";

// An inherited NODE_ENV=production would reach the servers under test.
process.env.NODE_ENV = "test";
ensureDependencies({ dev: true });
installMissing();

process.argv.splice(2, 0, "run");
await import("../node_modules/vitest/vitest.mjs");
