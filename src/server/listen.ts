import type { App } from "../http/door.js";
import { StartupError } from "../platform/errors.js";
import type { Settings } from "../platform/settings.js";

const DRAIN_LIMIT_MS = 8000;

export async function listen(app: App, { host, port }: Settings): Promise<string> {
  await app.ready();
  try {
    return await app.listen({ host, port });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const cause = code === "EADDRINUSE" ? "another program has that port" : message;
    throw new StartupError(`Cannot listen on ${host}:${port}: ${cause}. Set PORT or HOST.`);
  }
}

/** Takes no new connection, and lets the requests under way finish. */
export async function drain(app: App): Promise<void> {
  // Node closes only those kept-alive connections that are idle at the moment of closing.
  const closeIdle = setInterval(() => app.server.closeIdleConnections(), 100);
  const closeAll = setTimeout(() => app.server.closeAllConnections(), DRAIN_LIMIT_MS);
  await app.close().finally(() => {
    clearInterval(closeIdle);
    clearTimeout(closeAll);
  });
}
