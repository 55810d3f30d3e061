import { beforeAll, expect, test } from "vitest";
import { byHandSuite } from "../keys/by-hand-suite.js";
import { describeOnBothStores, useServer } from "../support/server.js";
import { auditSuite } from "./audit-suite.js";
import { clientsSuite } from "./clients-suite.js";
import { usersSuite } from "./users-suite.js";

const DAY = 86_400;

describeOnBothStores("the admin API", (store) => {
  const server = useServer(store, { AUDIT_RETENTION: "10d" });
  // Made first and checked last, so that the wait for the clean-up costs no time.
  beforeAll(async () => {
    await server.newClient({ client_id: "eleven-days-ago" });
    server.clock.advance(2 * DAY);
    await server.newClient({ client_id: "nine-days-ago" });
    server.clock.advance(9 * DAY);
  });

  usersSuite(server);
  clientsSuite(server);
  auditSuite(server);
  byHandSuite(server, store);

  test("the audit trail forgets by itself what is older than AUDIT_RETENTION", async () => {
    await expect.poll(() => server.audit({ client_id: "eleven-days-ago" })).toEqual([]);
    expect(await server.audit({ client_id: "nine-days-ago" })).toHaveLength(1);
  });
});
