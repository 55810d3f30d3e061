import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { requireBinary } from "./binaries.mjs";
import { startDaemon } from "./daemon.mjs";
import { tempFolder, unprivilegedUser } from "./folders.mjs";
import { acceptsConnections } from "./ports.mjs";

/** nginx with `http` as the inside of its http block, which listens on `port`. `files` lie beside it. */
export function startNginx(http, port, files = {}) {
  const user = unprivilegedUser();
  const folder = tempFolder("nginx", user);
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
  const config = `daemon off;
master_process off;
pid nginx.pid;
error_log stderr;
events {}
http {
  access_log off;
  ${temporary.map((name) => `${name}_temp_path ${name};`).join("\n")}
  ${http}
}`;
  for (const [name, content] of Object.entries({ ...files, "nginx.conf": config })) {
    writeFileSync(join(folder, name), content, { mode: 0o644 });
  }
  return startDaemon(requireBinary("nginx"), ["-p", folder, "-c", "nginx.conf", "-e", "stderr"], {
    ...user,
    ready: () => acceptsConnections(port),
  });
}
