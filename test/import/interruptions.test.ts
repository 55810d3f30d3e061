import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { newEmail, newSecret } from "../support/api.mjs";
import { COMMAND } from "../support/keyturn-process.mjs";
import { tempFolder } from "../support/services/index.mjs";
import { jsonLines, read } from "./read.js";
import { envFor, importFile, usersCommand } from "./users.js";

const PAGE = [200, { items: [{ email: newEmail() }, { email: newEmail() }], next_cursor: "more" }];
const failure = (status: number) => [status, { error: "failed", error_description: "It failed." }];

/** Gives these answers in turn, and then none. */
async function scriptedServer(...answers) {
  let requests = 0;
  const server = createServer((request, response) => {
    const answer = answers[requests++];
    request.resume().on("end", () => answer && response.writeHead(answer[0]).end(JSON.stringify(answer[1])));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    adminToken: newSecret(),
    requests: () => requests,
  };
}

async function exportUntil(signal: string, args: string[], stdout: number | "ignore") {
  const server = await scriptedServer(PAGE);
  const options = { env: envFor(server), cwd: tempFolder("cwd"), stdio: ["ignore", stdout, "ignore"] };
  const child = spawn(process.execPath, [COMMAND, "users", "export", ...args], options);
  await expect.poll(server.requests, { timeout: 20_000 }).toBe(2);
  child.kill(signal);
  await once(child, "exit");
}

test("an export that fails or is interrupted leaves the earlier file, and no other", async () => {
  const folder = tempFolder("export");
  const file = join(folder, "users.jsonl");
  writeFileSync(file, "earlier");
  const failed = await usersCommand(await scriptedServer(PAGE, failure(500)), ["export", file]);
  expect(failed).toMatchObject({ status: 1, stderr: expect.stringContaining("Nothing was written") });
  await exportUntil("SIGINT", [file], "ignore");
  expect(readdirSync(folder)).toEqual(["users.jsonl"]);
  expect(readFileSync(file, "utf8")).toBe("earlier");
});

test("redirected output is private, and shows an import that it was cut off", async () => {
  const file = join(tempFolder("export"), "users.jsonl");
  const descriptor = openSync(file, "w", 0o644);
  await exportUntil("SIGKILL", [], descriptor);
  closeSync(descriptor);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(await read(readFileSync(file))).toMatchObject([
    { user: {} },
    { problem: "the line is not valid JSON" },
  ]);
});

test("an import waits out a 503, and after a failure reports how far it came", async () => {
  const users = Array.from({ length: 2500 }, () => ({ email: newEmail() }));
  const stored = [200, { results: Array(1000).fill({ status: "created" }) }];
  const server = await scriptedServer(failure(503), stored, failure(500));
  expect(await importFile(server, jsonLines(users))).toMatchObject({
    status: 1,
    complete: false,
    created: 1000,
    stderr: expect.stringContaining("running it again is safe"),
  });
  expect(server.requests()).toBe(3);
});

test("a file that is not there is named, without a stack trace", async () => {
  expect(await usersCommand(await scriptedServer(), ["import", "missing.csv"])).toEqual({
    status: 1,
    stdout: "",
    stderr: "Cannot read missing.csv: no such file or directory.\n",
  });
});
