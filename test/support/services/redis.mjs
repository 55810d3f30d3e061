import { rm } from "node:fs/promises";
import { requireBinary } from "./binaries.mjs";
import { startDaemon } from "./daemon.mjs";
import { tempFolder } from "./folders.mjs";
import { freePort } from "./ports.mjs";

/**
 * A new Redis server on loopback. It saves only when told to (SAVE, or through `args`), and
 * `restart()` loads whatever snapshot is in `folder`. `stop()` removes the folder.
 */
export async function startRedis({ args = [] } = {}) {
  const folder = tempFolder("redis");
  const port = await freePort();
  const defaults = ["--port", port, "--bind", "127.0.0.1", "--dir", folder, "--save", ""];
  const daemon = await startDaemon(requireBinary("redis-server"), [...defaults, ...args].map(String), {
    ready: (output) => /ready to accept connections/i.test(output),
  });
  return {
    ...daemon,
    url: `redis://127.0.0.1:${port}`,
    port,
    folder,
    async stop() {
      await daemon.stop();
      await rm(folder, { recursive: true, force: true });
    },
  };
}
