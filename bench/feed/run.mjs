// `npm run bench:feed [-- part ...]`. The method and the figures are in docs/performance.md.
import { ensureBuilt } from "../../scripts/lib/compile.mjs";
import { ensureDependencies } from "../../scripts/lib/dependencies.mjs";

const PARTS = ["verify-speed", "propagation", "backlog", "crowd"];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : PARTS;
if (!chosen.every((part) => PARTS.includes(part))) {
  console.error(`Choose among: ${PARTS.join(", ")}`);
  process.exit(2);
}

ensureDependencies({ dev: true });
await ensureBuilt();
for (const part of chosen) {
  console.log(`\n${part}`);
  await (await import(`./${part}.mjs`)).measure();
}
