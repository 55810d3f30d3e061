import type { TokenUser } from "./issue.js";

/** The standard claims of the `profile` scope. They are read from the user's custom claims. */
const PROFILE_CLAIMS = [
  "name",
  "given_name",
  "family_name",
  "middle_name",
  "nickname",
  "preferred_username",
  "profile",
  "picture",
  "website",
  "gender",
  "birthdate",
  "zoneinfo",
  "locale",
];

export const USER_CLAIMS = ["sub", "email", "email_verified", ...PROFILE_CLAIMS];

/** What a client with this scope learns of the user, from an ID token and from userinfo alike. */
export function userClaims(user: TokenUser, scope: string[]) {
  const profile = Object.entries(user.claims ?? {}).filter(
    ([name, value]) => PROFILE_CLAIMS.includes(name) && typeof value === "string" && value !== "",
  );
  return {
    sub: user.id,
    ...(scope.includes("email") && { email: user.email, email_verified: user.emailVerified }),
    ...(scope.includes("profile") && Object.fromEntries(profile)),
  };
}
