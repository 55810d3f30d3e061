import { Refusal } from "../platform/errors.js";
import type { Caller } from "../platform/platform.js";
import { addressKey } from "../throttle/address.js";
import { RULES } from "../throttle/rules.js";
import type { Core } from "./core.js";
import { createUser } from "./manage.js";
import type { User } from "./table.js";

export async function register(core: Core, email: string, password: string, caller: Caller): Promise<User> {
  if (core.settings.registration !== "open") {
    throw new Refusal("registration_closed", "Registration is closed. Ask an administrator for an account.");
  }
  await core.throttle.take([RULES.registrationsPerAddress, addressKey(caller.ip)]);
  return createUser(core, { email, password }, caller);
}
