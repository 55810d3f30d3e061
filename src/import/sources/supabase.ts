import type { Fields } from "../fields.js";
import { BadRow } from "../record.js";
import { HASH_NAMES, readIdentity, type Source } from "./source.js";

/** The table `auth.users`. Its `role` is a PostgreSQL role, which means nothing here. */
export const supabase: Source = {
  name: "Supabase",
  recognises: (fields) => fields.has("encrypted_password", "raw_app_meta_data", "email_confirmed_at"),
  read(fields, now) {
    if (fields.value("deleted_at")) return { skipped: "deleted in Supabase" };
    if (fields.flag("is_anonymous")) return { skipped: "anonymous in Supabase" };
    if (!fields.has(...HASH_NAMES)) throw new BadRow("encrypted_password is missing; export that column too");

    const user = readIdentity(fields);
    if (user.password_hash?.startsWith("{")) {
      throw new BadRow("Supabase encrypted this hash with its database encryption key; decrypt it first");
    }
    const banned = isBanned(fields, now);
    const knowsFactors = fields.has("has_second_factor");
    return {
      user: {
        ...user,
        // Not `confirmed_at`, which a confirmed phone number sets too.
        email_verified: user.email_verified ?? Boolean(fields.value("email_confirmed_at")),
        disabled: user.disabled || banned,
      },
      losesSecondFactor: fields.flag("has_second_factor"),
      notes: [
        banned && "banned in Supabase: they stay disabled until you enable them, even when the ban runs out",
        Boolean(fields.value("role")) && "their Supabase role is not carried over",
        !knowsFactors && "auth.users does not show second factors: whoever had one now needs only a password",
      ],
    };
  },
};

function isBanned(fields: Fields, now: Date): boolean {
  if (fields.value("banned_until") === "infinity") return true;
  const until = fields.time("banned_until");
  return until !== undefined && until > now;
}
