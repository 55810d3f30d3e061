import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";
import { expect, it } from "vitest";

it("the prepare script that `npx keyturn` runs in a clone leaves a current build alone", () => {
  const builtAt = () => statSync("dist/cli/main.js").mtimeMs;
  const before = builtAt();
  const env = { ...process.env, npm_lifecycle_event: "prepare", npm_command: "exec" };
  const { status, stderr } = spawnSync(process.execPath, ["scripts/build.mjs"], { env, encoding: "utf8" });
  expect(status, stderr).toBe(0);
  expect(builtAt()).toBe(before);
});
