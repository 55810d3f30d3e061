import assert from "node:assert/strict";
import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import argon2 from "argon2";
import { parseSettings } from "../../dist/server/settings/load.js";
import { PASSWORD } from "../../test/support/api.mjs";
import { refreshLoad } from "./against-peer.mjs";
import { loginAs, tokenChecker } from "./callers.mjs";
import { drive, forSeconds } from "./load.mjs";
import { load, measure } from "./measure.mjs";
import { share } from "./report.mjs";
import { times } from "./servers.mjs";

const FLOOD_CONNECTIONS = 64;
const FLOOD_LEAD_MS = 200;

async function logins(keyturn, count) {
  const checker = tokenChecker(keyturn, "ES256");
  return { checker, callers: (await keyturn.users(count)).map((user) => loginAs(user, checker)) };
}

/** The library alone, at the server's cost, with a hash waiting for each core as soon as it is free. */
async function rawArgon2(keyturn, width) {
  const { memoryKib: memoryCost, iterations: timeCost } = parseSettings(keyturn.env).settings.argon2;
  const hash = await argon2.hash(PASSWORD, { type: argon2.argon2id, memoryCost, timeCost, parallelism: 1 });
  async function run(seconds) {
    const goesOn = forSeconds(seconds);
    const startedAt = performance.now();
    let answered = 0;
    await times(width, async () => {
      for (; goesOn(); answered++) assert(await argon2.verify(hash, PASSWORD));
    });
    return { answered, rate: (1000 * answered) / (performance.now() - startedAt) };
  }
  return { label: `argon2 alone, ${width} at a time`, run };
}

export async function login(bench) {
  const keyturn = await bench.keyturn();
  const { checker, callers } = await logins(keyturn, bench.connections);
  const rows = await measure(bench, [
    load("Keyturn", keyturn, callers, checker),
    await rawArgon2(keyturn, availableParallelism()),
  ]);
  return { rows, figures: [share("Login, against argon2 alone", ...rows, 0.85)] };
}

export async function flood(bench) {
  const keyturn = await bench.keyturn();
  const calm = await refreshLoad(bench, keyturn, "ES256", "Refresh alone");
  const { callers } = await logins(keyturn, FLOOD_CONNECTIONS);

  async function run(seconds) {
    let flooding = true;
    const refreshing = sleep(FLOOD_LEAD_MS)
      .then(() => calm.run(seconds))
      .finally(() => {
        flooding = false;
      });
    let loginsMeanwhile = 0;
    const goesOn = (answered) => {
      if (flooding) loginsMeanwhile = answered;
      return flooding;
    };
    const [result] = await Promise.all([refreshing, drive(keyturn.port, callers, goesOn)]);
    return { ...result, loginRate: loginsMeanwhile / (seconds + FLOOD_LEAD_MS / 1000) };
  }

  const rows = await measure(bench, [{ ...calm, label: "Refresh beside the flood", run }, calm]);
  const figures = [
    share(`Refresh while ${FLOOD_CONNECTIONS} connections log in, against alone`, ...rows, 0.25),
    { label: "Logins a second meanwhile", value: rows[0].loginRate.toFixed(0) },
  ];
  return { rows, figures };
}
