import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { formatDuration } from "../../src/platform/duration.js";
import { RULES } from "../../src/throttle/rules.js";

it("documents every rate limit with its figures", () => {
  const rows = readFileSync("docs/limits.md", "utf8").matchAll(/\| ([\d,]+) \| (\d+[smhd]) \|$/gm);
  const { familiarPair: _notALimit, ...limits } = RULES;
  expect([...rows].map(([, limit, window]) => `${limit.replace(",", "")}/${window}`).sort()).toEqual(
    Object.values(limits)
      .map(({ limit, windowSeconds }) => `${limit}/${formatDuration(windowSeconds)}`)
      .sort(),
  );
});
