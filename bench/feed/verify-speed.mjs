import { importJWK, jwtVerify } from "jose";
import { createTestIssuer } from "../../dist/sdk/testing.js";
import { report } from "./figures.mjs";

const BATCH = 250;
const BATCHES = 60;
const WARM_UP_BATCHES = 20;

/** Against jose at its best: with the key imported beforehand, and checking the same claims. */
export async function measure() {
  const issuer = await createTestIssuer();
  const { keys } = await (await fetch(`${issuer.url}/.well-known/jwks.json`)).json();
  const key = await importJWK(keys[0]);
  const options = { issuer: issuer.url, audience: "api", typ: "at+jwt", algorithms: ["ES256"] };
  for (let n = 0; n < 1000; n++) await issuer.revokedToken();
  const { verify } = await issuer.createVerifier();
  const checks = {
    jose: async (token) => (await jwtVerify(token, key, options)).payload,
    unseen: verify,
    seen: verify,
  };

  for (const callers of [1, 32]) {
    const spent = { jose: 0, unseen: 0, seen: 0 };
    // Short turns in changing order, so that the machine's moods fall on both alike.
    for (let batch = -WARM_UP_BATCHES; batch < BATCHES; batch++) {
      const tokens = await Promise.all(
        Array.from({ length: BATCH }, () => issuer.token({ scope: "read write" })),
      );
      for (const name of batch % 2 ? ["jose", "unseen", "seen"] : ["unseen", "seen", "jose"]) {
        const elapsed = await time(tokens, callers, checks[name]);
        if (batch >= 0) spent[name] += elapsed;
      }
    }
    const rate = (name) => `${Math.round((BATCH * BATCHES * 1000) / spent[name]).toLocaleString("en")}/s`;
    report(`jose jwtVerify, ${callers} at a time`, rate("jose"));
    for (const [name, least] of Object.entries({ unseen: 0.9, seen: 10 })) {
      const ratio = spent.jose / spent[name];
      const target = { met: ratio >= least, text: `${least}x` };
      report(
        `keyturn/verify, ${name} token, ${callers} at a time`,
        `${rate(name)}, ${ratio.toFixed(2)}x`,
        target,
      );
    }
  }
  await issuer.close();
}

async function time(tokens, callers, verify) {
  // New strings, as from a request: V8 would remember the hash of one that it has looked up before.
  const queue = tokens.map((token) => Buffer.from(token).toString("latin1"));
  const start = performance.now();
  const caller = async () => {
    while (queue.length > 0) if (!(await verify(queue.pop())).sub) throw new Error("No claims came back");
  };
  await Promise.all(Array.from({ length: callers }, caller));
  return performance.now() - start;
}
