import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Redis } from "ioredis";
import { requireBinary } from "../../support/services/binaries.mjs";
import {
  acceptsConnections,
  freePort,
  startDaemon,
  startRedis,
  tempFolder,
} from "../../support/services/index.mjs";
import { until } from "./until.mjs";

/** One command on a connection of its own, so that it works whatever the server has been through. */
export async function tell({ port, password }, ...command) {
  const redis = new Redis({ host: "127.0.0.1", port, password, retryStrategy: null });
  redis.on("error", () => {});
  return redis.call(...command).finally(() => redis.disconnect());
}

/** Redis may lose any published message. Losing them all shows what holds without that hurry-up. */
export async function dropMessages(redis) {
  await tell(redis, "ACL", "SETUSER", "default", "-subscribe");
  await tell(redis, "CLIENT", "KILL", "TYPE", "pubsub");
}

export const deliverMessages = (redis) => tell(redis, "ACL", "SETUSER", "default", "+subscribe");

/** A self-signed certificate for `localhost` and 127.0.0.1. */
export function newCertificate() {
  const folder = tempFolder("certificate");
  const [key, cert] = [join(folder, "key.pem"), join(folder, "cert.pem")];
  const request = "req -x509 -nodes -days 1 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=localhost";
  const names = ["-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1"];
  const args = [...request.split(" "), ...names, "-keyout", key, "-out", cert];
  execFileSync(requireBinary("openssl"), args, { stdio: "pipe" });
  return { key, cert };
}

export async function startRedisWithTls({ key, cert }, args = []) {
  const tlsPort = await freePort();
  const tls = ["--tls-port", tlsPort, "--tls-cert-file", cert, "--tls-key-file", key];
  return { ...(await startRedis({ args: [...tls, "--tls-auth-clients", "no", ...args] })), tlsPort };
}

/** A master, a replica and a Sentinel, all with passwords. `env` holds the settings that reach them. */
export async function startSentinelGroup() {
  const [name, password, sentinelPassword] = ["keyturn", "redis-password", "sentinel-password"];
  const args = ["--requirepass", password, "--masterauth", password, "--repl-diskless-sync-delay", 0];
  const first = { ...(await startRedis({ args })), password };
  const replicaArgs = [...args, "--replicaof", "127.0.0.1", first.port];
  const servers = [first, { ...(await startRedis({ args: replicaArgs })), password }];
  const roleOf = (server) => tell(server, "INFO", "replication");
  await until("the replica is in step", async () => /master_link_status:up/.test(await roleOf(servers[1])));

  const port = await freePort();
  const folder = tempFolder("sentinel");
  writeFileSync(
    join(folder, "sentinel.conf"),
    `port ${port}
bind 127.0.0.1
requirepass ${sentinelPassword}
sentinel monitor ${name} 127.0.0.1 ${first.port} 1
sentinel auth-pass ${name} ${password}
sentinel down-after-milliseconds ${name} 1500
sentinel failover-timeout ${name} 3000
`,
  );
  const sentinel = await startDaemon(requireBinary("redis-sentinel"), ["sentinel.conf"], {
    cwd: folder,
    ready: () => acceptsConnections(port),
  });
  const ask = (command) => tell({ port, password: sentinelPassword }, "SENTINEL", command, name);
  async function master() {
    const [, masterPort] = await ask("get-master-addr-by-name");
    return servers.find((server) => server.port === Number(masterPort));
  }
  const canFailOver = async () => {
    const fields = (await ask("replicas")).flat(2);
    return fields.includes("ok") && !fields.some((field) => /s_down|disconnected/.test(field));
  };

  return {
    env: {
      REDIS_URL: `redis://:${password}@127.0.0.1/1`,
      REDIS_SENTINELS: `127.0.0.1:${port}`,
      REDIS_SENTINEL_NAME: name,
      REDIS_SENTINEL_PASSWORD: sentinelPassword,
    },
    master,
    /** Kills the master, or has it replaced while it lives on and takes writes, as in planned maintenance. */
    async failOver({ planned }) {
      await until("Sentinel has a replica to promote", canFailOver, 60_000);
      const old = await master();
      await (planned ? ask("failover") : old.kill());
      await until("Sentinel names a new master", async () => (await master()) !== old, 60_000);
      return old;
    },
    stop: () => Promise.all([sentinel, ...servers].map((daemon) => daemon.stop())),
  };
}
