import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Vault } from "../../src/platform/vault.js";
import { FeedReader } from "../../src/revocation/feed.js";
import { Mirror } from "../../src/revocation/mirror.js";
import { IssuerPath } from "../../src/server/issuer-path.js";
import { readRefreshToken, writeRefreshToken } from "../../src/sessions/refresh-token.js";
import { anyText, holds, madeOf } from "./support.js";

const [vault, otherVault] = [1, 2].map((byte) => new Vault(Buffer.alloc(32, byte)));

/** A small edit: up to two characters replaced by up to two others. */
const edit = fc
  .tuple(fc.nat(), fc.nat(2), fc.oneof(fc.constant(""), madeOf([..."AQgw_-+/=. \n"], 2)))
  .map(([position, removed, added]) => (text) => {
    const at = position % (text.length + 1);
    return text.slice(0, at) + added + text.slice(at + removed);
  });

describe("refresh tokens", () => {
  const token = fc.record(
    {
      sessionId: fc.uuid(),
      generation: fc.nat(),
      clientId: fc.stringMatching(/^[!-~]{1,128}$/, { size: "max" }),
    },
    { noNullPrototype: true },
  );

  test("read back as written, are URL-safe, and mean nothing to another installation", () =>
    holds([token], (given) => {
      const text = writeRefreshToken(vault, given);
      expect(text).toMatch(/^[\w-]+$/);
      expect(readRefreshToken(vault, text)).toEqual(given);
      expect(readRefreshToken(otherVault, text)).toBeUndefined();
    }));

  test("have one spelling, and survive no edit", () =>
    holds([token, edit], (given, change) => {
      const text = writeRefreshToken(vault, given);
      if (change(text) !== text) expect(readRefreshToken(vault, change(text))).toBeUndefined();
    }));

  test("cannot be made up", () =>
    holds([fc.oneof(anyText, fc.base64String({ maxLength: 300, size: "max" }))], (text) => {
      expect(readRefreshToken(vault, `ktr1_${text}`)).toBeUndefined();
    }));
});

test("a sealed secret opens only in its own place, and never as anything else", () =>
  holds([fc.uint8Array(), edit], (bytes, change) => {
    const secret = Buffer.from(bytes);
    const envelope = vault.seal(secret, "here");
    expect(vault.unseal(envelope, "here")).toEqual(secret);
    expect(vault.unseal(envelope, "there")).toBeUndefined();
    expect(vault.unseal(change(envelope), "here") ?? secret).toEqual(secret);
  }));

describe("feed cursors", async () => {
  const LOG = Array.from({ length: 12 }, (_, index) => ({
    seq: index + 1,
    mark: `${index}f`,
    kind: "token",
    subject: `jti-${index}`,
    minVersion: null,
    expiresAt: 1000,
  }));
  const db = { query: async () => [{ ...LOG.at(-1), kind: null }, ...LOG] };
  const mirror = new Mirror({ db, clock: { now: () => 0 } });
  await mirror.catchUp();
  const sentAfter = (cursor) => new FeedReader(mirror, cursor).nextEntries()?.match(/jti-\d+/g) ?? [];
  const subjects = (entries) => entries.map(({ subject }) => subject);

  test("one of this log resumes just after its entry", () => {
    for (const { seq, mark } of LOG) expect(sentAfter(`${seq}-${mark}`)).toEqual(subjects(LOG.slice(seq)));
  });

  test("any other skips nothing", () =>
    holds([fc.oneof(anyText, madeOf([..."0129f-", "-1f", "9".repeat(20)], 5))], (cursor) => {
      fc.pre(!LOG.some(({ seq, mark }) => cursor.replace(/^0+/, "") === `${seq}-${mark}`));
      expect(sentAfter(cursor)).toEqual(subjects(LOG));
    }));
});

describe("an issuer's path", () => {
  const ROUTES = ["/auth/login", "/oauth/token", "/admin/users", "/.well-known/jwks.json", "/healthz"];
  const METADATA = "/.well-known/oauth-authorization-server";
  const prefix = madeOf(["/auth", "/oauth", "/admin", "/id", "/au", "/v1.0"], 3);
  function rewriterAt(path) {
    const issuerPath = new IssuerPath(`https://example.com${path}`);
    for (const route of ROUTES) issuerPath.noteRoute(route);
    return (url) => issuerPath.rewrite({ url });
  }

  test("may be sent or stripped, even when it looks like a route", () =>
    holds([prefix, fc.constantFrom(...ROUTES), fc.constantFrom("", "?a=/auth/b")], (path, route, query) => {
      const rewrite = rewriterAt(path);
      expect([rewrite(path + route + query), rewrite(route + query)]).toEqual([route + query, route + query]);
      expect(rewrite(METADATA + path + query)).toBe(METADATA);
    }));

  test("is the only thing that is ever taken off a URL", () =>
    holds([prefix, madeOf(["/auth", "/id", "/admin", "/", "x", "?", "..", "%2f"], 6)], (path, url) => {
      const rewritten = rewriterAt(path)(url);
      if (rewritten !== url) expect([path + rewritten, rewritten[0]]).toEqual([url, "/"]);
    }));
});
