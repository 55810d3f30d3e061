import { describeOnBothStores, useServer } from "../support/server.js";
import { auditSuite } from "./audit-suite.js";
import { clientsSuite } from "./clients-suite.js";
import { usersSuite } from "./users-suite.js";

describeOnBothStores("the admin API", (store) => {
  const server = useServer(store, { AUDIT_RETENTION: "10d" });
  usersSuite(server);
  clientsSuite(server);
  auditSuite(server);
});
