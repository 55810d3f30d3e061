import { EMAIL_NAMES, type Fields, isFilled } from "../fields.js";
import { asText, BadRow, isObject } from "../record.js";
import { mongoId, readIdentity, type Source, type UserReading } from "./source.js";

const DATABASE_PREFIX = "auth0|";

/** What only the profile export knows. It holds just the users who are blocked or have a second factor. */
export type Auth0Profiles = Map<string, { blocked: boolean; hasSecondFactor: boolean }>;

/** Auth0 has two exports: the password hashes, from its support, and the profiles, from its dashboard or API. */
export function auth0(profiles?: Auth0Profiles): Source {
  return {
    name: "Auth0",
    recognises: (fields) => isHashExport(fields) || isProfileExport(fields),
    read: (fields) => (fields.has("_id") ? readHashExport(fields, profiles) : readProfile(fields)),
  };
}

export function rememberProfile(profiles: Auth0Profiles, fields: Fields): void {
  removeEscapes(fields);
  const id = fields.text("user_id", "id");
  if (!id) throw new BadRow("there is no user_id; export that field too");
  const profile = { blocked: fields.flag("blocked") ?? false, hasSecondFactor: hasSecondFactor(fields) };
  if (profile.blocked || profile.hasSecondFactor) profiles.set(id, profile);
}

function isHashExport(fields: Fields): boolean {
  return isObject(fields.peek("_id")) && fields.has("passwordHash", "tenant", "connection");
}

function isProfileExport(fields: Fields): boolean {
  const hasProvider = (name: string) => asText(fields.peek(name)).includes("|");
  return (
    isEscaped(fields) ||
    hasProvider("user_id") ||
    (hasProvider("id") && fields.has("connection", "nickname")) ||
    fields.has("custom_password_hash", "mfa_factors")
  );
}

/** Auth0's CSV puts an apostrophe before every string, so that no spreadsheet takes it for a formula. */
function isEscaped(fields: Fields): boolean {
  const first = fields.peek("user_id", "id", ...EMAIL_NAMES);
  return fields.container === "csv" && asText(first).startsWith("'");
}

function removeEscapes(fields: Fields): void {
  // One cell that was edited by hand must not leave the apostrophe in the others.
  const escaped = fields.container === "csv" && asText(fields.peek(...EMAIL_NAMES)).startsWith("'");
  if (escaped || isEscaped(fields)) fields.rewriteText((text) => text.replace(/^'/, ""));
}

function hasSecondFactor(fields: Fields): boolean {
  return ["multifactor", "mfa_factors"].some((name) => isFilled(fields.value(name)));
}

function readHashExport(fields: Fields, profiles: Auth0Profiles | undefined): UserReading {
  const ownId = fields.text("alt_id") ?? mongoId(fields);
  if (!ownId) throw new BadRow("_id has no $oid");
  const id = DATABASE_PREFIX + ownId;

  // Some users have their address only among the identifiers.
  const identifiers = fields.value("identifiers");
  const identifier = [identifiers].flat().find((item) => isObject(item) && item.type === "email");
  if (isObject(identifier)) {
    fields.fillIn("email", identifier.value);
    fields.fillIn("email_verified", identifier.verified);
  }
  const user = readIdentity(fields);
  const profile = profiles?.get(id);
  return {
    user: { ...user, id, disabled: user.disabled || profile?.blocked === true },
    losesSecondFactor: profile?.hasSecondFactor,
    notes: [
      !profiles &&
        "Auth0's hash export does not show who is blocked or has a second factor; --auth0-profiles adds that",
    ],
  };
}

function readProfile(fields: Fields): UserReading {
  removeEscapes(fields);
  if (fields.value("custom_password_hash")) {
    throw new BadRow("custom_password_hash is not read; give the hash as one string in password_hash");
  }
  const user = readIdentity(fields);
  const leavesPassword = !user.password_hash && user.id?.startsWith(DATABASE_PREFIX) === true;
  return {
    user,
    losesSecondFactor: hasSecondFactor(fields),
    notes: [
      leavesPassword && "their password is in Auth0's hash export, which must be imported before this file",
    ],
  };
}
