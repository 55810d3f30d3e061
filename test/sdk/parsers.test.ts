import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { bearerGuard } from "../../src/sdk/bearer-guard.js";
import { readAccessToken } from "../../src/sdk/session/access-token.js";
import { readEntries } from "../../src/sdk/verifier/feed-format.js";
import { RevokedSet } from "../../src/sdk/verifier/revoked-set.js";
import { EventStreamParser } from "../../src/sdk/verifier/sse.js";

const seeded = { seed: 4, numRuns: 300 };
const anyText = fc.string({ unit: "binary" });

describe("event stream", () => {
  function parse(text, cuts = [], limit = 10_000) {
    const bytes = Buffer.from(text);
    const ends = [...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
    const parser = new EventStreamParser(limit);
    return ends.flatMap((end, n) => parser.push(bytes.subarray(ends[n - 1] ?? 0, end)));
  }
  const cuts = fc.array(fc.nat(), { maxLength: 40 });

  test("events come back as written, with any line ending and however the bytes are cut", () => {
    const line = anyText.map((text) => text.replace(/[\r\n\0]/g, ""));
    const event = fc.record({
      type: line.filter(Boolean),
      id: fc.option(line, { nil: undefined }),
      lines: fc.array(line, { minLength: 1, maxLength: 3 }),
    });
    fc.assert(
      fc.property(fc.array(event), fc.constantFrom("\n", "\r\n", "\r"), cuts, (events, eol, at) => {
        const lines = events.flatMap(({ type, id, lines }) => [
          ": comment",
          `event: ${type}`,
          ...(id === undefined ? [] : [`id: ${id}`]),
          ...lines.map((data) => `data: ${data}`),
          "",
        ]);
        expect(parse(lines.map((text) => text + eol).join(""), at)).toEqual(
          events.map(({ type, id, lines }) => ({ type, id, data: lines.join("\n") })),
        );
      }),
      seeded,
    );
  });

  test("noise reads the same however it is cut", () => {
    const unit = fc.constantFrom(
      "data",
      "id",
      "event",
      ":",
      " ",
      "\r",
      "\n",
      "\n",
      "é",
      "😀",
      "\0",
      "\ufeff",
    );
    fc.assert(
      fc.property(fc.string({ unit, maxLength: 80, size: "max" }), cuts, (text, at) => {
        expect(parse(text, at)).toEqual(parse(text));
      }),
      seeded,
    );
  });

  test.each([
    ["\ufeffdata:a\n\n", [{ type: "message", data: "a" }]],
    ["data:  a: b\n\n", [{ type: "message", data: " a: b" }]],
    ["data\ndata\n\n", [{ type: "message", data: "\n" }]],
    ["event: lost\nid: 1\n\nretry: 5\nid: \0\ndata: a\n\n", [{ type: "message", data: "a" }]],
    ["data: unfinished\n", []],
  ])("%j", (text, events) => expect(parse(text)).toEqual(events));

  test("the size limit holds for one event, not for the stream", () => {
    expect(parse("data: 12345\n\n".repeat(100), [], 20)).toHaveLength(100);
    expect(() => parse("x".repeat(21), [5, 10, 15], 20)).toThrow(/longer than 20/);
    expect(() => parse("data\n".repeat(6), [], 20)).toThrow(/longer than 20/);
  });
});

describe("feed entries", () => {
  const entry = fc.record({
    kind: fc.constantFrom("token", "session", "user", "client"),
    id: fc.constantFrom("a", "b"),
    min_version: fc.nat(4),
    expires_at: fc.nat(10),
  });

  test("one damaged field makes the whole event unsupported", () => {
    const damage = fc.oneof(
      fc.record({ kind: fc.jsonValue() }),
      fc.record({ id: fc.jsonValue().filter((id) => typeof id !== "string" || id === "") }),
      fc.record({ expires_at: fc.jsonValue().filter((at) => typeof at !== "number") }),
      fc.record({
        kind: fc.constant("user"),
        min_version: fc.jsonValue().filter((n) => !Number.isInteger(n)),
      }),
    );
    fc.assert(
      fc.property(fc.array(entry), entry, damage, (good, victim, change) => {
        expect(readEntries(JSON.stringify({ version: 1, entries: good }))).toEqual(good);
        const damaged = JSON.stringify({ version: 1, entries: [...good, { ...victim, ...change }] });
        expect(() => readEntries(damaged)).toThrow(expect.objectContaining({ reason: "feed_unsupported" }));
      }),
      seeded,
    );
  });

  test("in any order, a live entry keeps revoking, and only entries revoke", () => {
    fc.assert(
      fc.property(fc.array(entry), fc.nat(10), fc.nat(4), (entries, now, version) => {
        const set = new RevokedSet();
        for (const each of entries) set.add(each);
        const ids = { jti: "a", sid: "a", sub: "a", client_id: "a" };
        const revoked = () => !!set.match({ ...ids, token_version: version, client_version: version }, "k");
        const hits = entries.filter(
          ({ kind, id, min_version }) =>
            id === "a" && (kind === "token" || kind === "session" || version < min_version),
        );
        expect(revoked()).toBe(hits.length > 0);
        set.forgetExpired(now);
        if (hits.some(({ expires_at }) => expires_at >= now)) expect(revoked()).toBe(true);
        set.forgetExpired(11);
        expect(set.size).toBe(0);
      }),
      seeded,
    );
  });
});

test("only one word after Bearer is taken for a token", async () => {
  const guard = bearerGuard({ verify: async (token) => token });
  const unit = fc.constantFrom("Bearer", "bEARER ", "Basic", " ", " ", "a.b", ",", '"');
  await fc.assert(
    fc.asyncProperty(fc.string({ unit, maxLength: 5 }), async (header) => {
      expect((await guard(header)).claims).toBe(/^ *bearer +([^ ]+) *$/i.exec(header)?.[1]);
    }),
    seeded,
  );
});

test("the client reads any user id and role out of a token", () => {
  const text = fc
    .string({ unit: fc.oneof(anyText, fc.constantFrom("%", "%41")), minLength: 1 })
    .filter(Boolean);
  fc.assert(
    fc.property(text, text, (sub, role) => {
      const access_token = `e30.${Buffer.from(JSON.stringify({ sub, role })).toString("base64url")}.sig`;
      expect(readAccessToken({ access_token, expires_in: 900 }, 0).user).toEqual({
        id: sub,
        role,
        scope: [],
      });
    }),
    seeded,
  );
});
