import type { Settings } from "../platform/settings.js";

const isSecure = ({ issuer }: Settings): boolean => issuer.startsWith("https:");

/** Under https the prefix keeps a sibling subdomain from planting the cookie. It requires `Path=/`. */
export const cookieName = (settings: Settings, name: string): string =>
  isSecure(settings) ? `__Host-${name}` : name;

export const cookieOptions = (settings: Settings, sameSite: Settings["cookieSameSite"]) => ({
  httpOnly: true,
  secure: isSecure(settings),
  path: "/",
  sameSite,
  // Browsers that block third-party cookies keep one that is tied to the site in the address bar.
  partitioned: sameSite === "none",
});
