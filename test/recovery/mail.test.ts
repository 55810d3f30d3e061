import { describe } from "vitest";
import { describeOnBothStores } from "../support/server.js";
import { addressTests, verifiedRegistrationTests } from "./addresses.js";
import { useMailServer } from "./flows.js";
import { passwordResetTests } from "./password-reset.js";

describeOnBothStores("mail", (store) => {
  const server = useMailServer(store);
  describe("a password reset", () => passwordResetTests(server));
  describe("an address", () => addressTests(server));
});

describeOnBothStores("REGISTRATION=verified", (store) => {
  verifiedRegistrationTests(useMailServer(store, { REGISTRATION: "verified" }));
});
