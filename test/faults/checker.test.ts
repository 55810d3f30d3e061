import { existsSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { check } from "./run/checker.mjs";
import { SAFEGUARDS } from "./run/safeguards.mjs";

const at = (start, kind, status, rest = {}) => ({ kind, status, start, end: start + 10, ...rest });
const OWNER = { session: "s", email: "a@example.com" };
const START = [
  at(0, "register", 201, { email: OWNER.email }),
  at(100, "login", 200, { ...OWNER, refreshToken: "r0", accessToken: "a0" }),
];
const refresh = (start, token, status, refreshToken, graceMs = 30_000) =>
  at(start, "refresh", status, { ...OWNER, token, refreshToken, graceMs });
const strictRefresh = (start, token, status, refreshToken) => refresh(start, token, status, refreshToken, 0);
const look = (start, status, rest) => at(start, "check", status, { token: "a0", ...rest });
const logout = (start, status) => at(start, "logout", status, OWNER);
const fault = (excuses) => ({ name: "fault", start: 150, end: 5000, recovered: true, ...excuses });

const broken = (operations, excuses) =>
  check({ operations: [...START, ...operations], faults: excuses ? [fault(excuses)] : [] }).map(
    ({ invariant }) => invariant,
  );

const LOCKED = { unavailable: true, blocksRotations: { start: 150, end: 3000 } };

describe("the checker reports", () => {
  test.each([
    ["nothing-lost", "an account that is gone", [at(200, "login", 401, OWNER)]],
    ["nothing-lost", "a successor that is refused", [refresh(200, "r0", 200, "r1"), refresh(300, "r1", 400)]],
    [
      "nothing-lost",
      "a successor that is gone after an outage",
      [refresh(120, "r0", 200, "r1"), refresh(200, "r1", 503), refresh(300, "r1", 400)],
      { unavailable: true },
    ],
    ["no-fork", "two successors", [refresh(200, "r0", 200, "r1"), refresh(201, "r0", 200, "other")]],
    ["no-fork", "a step back", [refresh(200, "r0", 200, "r1"), refresh(300, "r1", 200, "r0")]],
    ["no-fork", "a token that is its own successor", [refresh(200, "r0", 200, "r0")]],
    ["no-fork", "a replay that works", [refresh(200, "r0", 200, "r1"), refresh(40_000, "r0", 200, "r1")]],
    [
      "no-accidental-logout",
      "a retry that is refused within its grace",
      [refresh(200, "r0", 0), refresh(300, "r0", 400)],
      { silences: true },
    ],
    [
      "no-accidental-logout",
      "a token that was spent after its 503",
      [strictRefresh(200, "r0", 503), strictRefresh(4000, "r0", 400)],
      LOCKED,
    ],
    ["no-accidental-logout", "a live token that is refused", [look(200, 401), logout(300, 204)]],
    ["no-accidental-logout", "a live token that is called inactive", [look(200, 200, { active: false })]],
    ["revoked-stays-revoked", "an access token after logout", [logout(200, 204), look(211, 200)]],
    ["revoked-stays-revoked", "a refresh after logout", [logout(200, 204), refresh(211, "r0", 200, "r1")]],
    [
      "revoked-stays-revoked",
      "a token after logout-all",
      [at(200, "logout-all", 204, OWNER), look(211, 200)],
    ],
    ["revoked-stays-revoked", "a revoked jti", [at(200, "revoke", 200, { token: "a0" }), look(211, 200)]],
    [
      "revoked-stays-revoked",
      "a token after a detected replay",
      [strictRefresh(200, "r0", 200, "r1"), strictRefresh(300, "r0", 400), look(311, 200)],
    ],
    ["revoked-stays-revoked", "a lag of over a second", [logout(200, 204), look(1211, 200)], { lags: true }],
    ["answers-in-time", "a slow answer", [look(200, 503, { end: 5201 })], { unavailable: true }],
    ["answers-in-time", "no answer", [look(200, 0)], { unavailable: true }],
    ["answers-properly", "a 500", [look(200, 500)], { unavailable: true }],
    ["answers-properly", "a 503 while the database is well", [look(200, 503)], { lags: true }],
    ["answers-properly", "a logout that is refused", [logout(200, 401)]],
    ["recovers-unaided", "a fault that stays", [], { recovered: false }],
  ])("%s for %s", (invariant, _case, operations, excuses) => {
    expect(broken(operations, excuses)).toEqual([invariant]);
  });
});

describe("the checker allows", () => {
  test.each([
    [
      "a retry that gets the current token",
      [refresh(200, "r0", 200, "r1"), refresh(300, "r1", 200, "r2"), refresh(400, "r0", 200, "r2")],
    ],
    ["either answer during a logout", [logout(200, 204), look(205, 200), look(206, 401)]],
    [
      "either answer after a logout that is in doubt",
      [logout(200, 503), look(300, 200), look(400, 401)],
      { unavailable: true },
    ],
    ["a session that began after a logout-all", [at(50, "logout-all", 204, OWNER), look(200, 200)]],
    ["a short lag while Redis loses entries", [logout(200, 204), look(1100, 200)], { lags: true }],
    [
      "the end of a session that has no grace and lost an answer",
      [strictRefresh(200, "r0", 0), strictRefresh(300, "r0", 400)],
      { silences: true },
    ],
  ])("%s", (_case, operations, excuses) => {
    expect(broken(operations, excuses)).toEqual([]);
  });
});

test("every safeguard that a run can take out is still there to be taken out", () => {
  const stale = Object.values(SAFEGUARDS).filter(({ edit: [file, text] }) => {
    const built = new URL(`../../dist/${file}`, import.meta.url);
    return !existsSync(built) || !readFileSync(built, "utf8").includes(text);
  });
  expect(stale).toEqual([]);
});
