// Plain JavaScript, so that benchmarks and fault runs can use it with bare node.
export { findBinary } from "./binaries.mjs";
export { startDaemon } from "./daemon.mjs";
export { tempFolder, unprivilegedUser } from "./folders.mjs";
export { stopOnExit } from "./janitor.mjs";
export { findNeed } from "./needs.mjs";
export { startPgBouncer } from "./pgbouncer.mjs";
export { acceptsConnections, freePort } from "./ports.mjs";
export { startPostgres } from "./postgres.mjs";
export { startProxy } from "./proxy.mjs";
export { startRedis } from "./redis.mjs";
