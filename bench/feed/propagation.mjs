import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { bodyOf } from "../../test/support/api.mjs";
import { percentile, report, spread } from "./figures.mjs";
import { refuses, timeUntil, withInstallation } from "./installation.mjs";

const LOGOUTS = 500;
/** Logouts start by the clock, not after one another, so they meet every phase of an instance's polling. */
const PACE_MS = 23;

export async function measure() {
  for (const [withRedis, limit] of [
    [true, 50],
    [false, 1000],
  ]) {
    await withInstallation({ withRedis }, async ({ writer, connect, logins }) => {
      const verifier = await connect();
      const sessions = await logins(LOGOUTS);
      const samples = await Promise.all(
        sessions.map(async ({ access_token, refresh_token }, index) => {
          await sleep(index * PACE_MS);
          assert.equal(await refuses(verifier, access_token), false);
          const sentAt = performance.now();
          bodyOf(await writer.logout(refresh_token), 204);
          const afterAnswer = await timeUntil(() => refuses(verifier, access_token));
          return { afterAnswer, afterRequest: performance.now() - sentAt };
        }),
      );
      const store = withRedis ? "with Redis" : "without Redis";
      const delays = samples.map(({ afterAnswer }) => afterAnswer);
      const target = { met: percentile(delays, 0.99) < limit, text: `p99 < ${limit} ms` };
      report(`logout answered to token refused, ${store}`, spread(delays), target);
      report(
        `logout sent to token refused, ${store}`,
        spread(samples.map(({ afterRequest }) => afterRequest)),
      );
    });
  }
}
