import { expect } from "vitest";

/** `"200"`, or `"400 invalid_grant"`: what a client acts on. */
export const outcome = ({ status, body }) => [status, body?.error].filter(Boolean).join(" ");

export async function expectLive(server, tokens) {
  expect(outcome(await server.verify(tokens.access_token))).toBe("200");
  expect(outcome(await server.refresh(tokens.refresh_token))).toBe("200");
}

export async function expectEnded(server, tokens) {
  const verified = await server.verify(tokens.access_token);
  expect(outcome(verified)).toBe("401 invalid_token");
  expect(outcome(await server.call("GET", "/auth/me", { token: tokens.access_token }))).toBe(
    "401 invalid_token",
  );
  expect(outcome(await server.refresh(tokens.refresh_token))).toBe("400 invalid_grant");
}
