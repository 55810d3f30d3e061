import { describeOnBothStores, useServer } from "../support/server.js";
import { presentedTokenSuite } from "./presented-token-suite.js";
import { tokenSuite } from "./token-suite.js";

describeOnBothStores("the OAuth endpoints", (store) => {
  const server = useServer(store, { RATE_LIMIT: "on" });
  tokenSuite(server);
  presentedTokenSuite(server);
});
