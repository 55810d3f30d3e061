import { chromium } from "playwright-core";
import { findNeed } from "./services/index.mjs";

/**
 * The installed Chromium, headless. Use it inside describeWith("chromium"), one per file with a new
 * context per test, and close it in afterAll.
 */
export function launchBrowser({ args = [], ...options } = {}) {
  return chromium.launch({
    executablePath: findNeed("chromium"),
    args: ["--disable-gpu", "--disable-quic", "--no-proxy-server", ...args],
    ...options,
  });
}
