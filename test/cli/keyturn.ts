import { expect } from "vitest";
import { runKeyturn } from "../support/keyturn-process.mjs";

export const settingsFor = (server) => ({ KEYTURN_URL: server.url, ADMIN_TOKEN: server.adminToken });

/** The built command against `server`. A line is split at its spaces; a list is taken as it is. */
export function commandFor(server) {
  const words = (line) => (Array.isArray(line) ? line : line.split(" "));
  const run = (line, input) => runKeyturn(words(line), { env: settingsFor(server), input });

  async function text(line, input) {
    const { status, stdout, stderr } = await run(line, input);
    expect(status, stderr).toBe(0);
    return stdout;
  }

  return {
    run,
    text,
    json: async (line, input) => JSON.parse(await text([...words(line), "--json"], input)),
    failure: async (line, input) => failureOf(await run(line, input)),
  };
}

/** The message of a command that must have failed in good order. */
export function failureOf({ status, stdout, stderr }) {
  expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
  expect(stderr).not.toMatch(/^\s+at /m);
  return stderr;
}
