import { describe } from "vitest";
import { findNeed, installCommand } from "./services/needs.mjs";

/**
 * `describeWith("postgres", "nginx")("title", () => { ... })` is `describe` where those programs are
 * installed, and a skipped suite that names the install command where they are not. Hooks belong
 * inside it. The names are the keys of NEEDS.
 */
export function describeWith(...needs) {
  const missing = needs.filter((need) => !findNeed(need));
  if (missing.length === 0) return describe;
  return (title, ...rest) => describe.skip(`${title} (needs: ${installCommand(missing)})`, ...rest);
}
