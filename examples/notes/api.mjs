// A service that checks tokens by itself and still knows about logouts. It also serves the page.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import Fastify from "fastify";
import { requireAuth } from "keyturn/fastify";
import { createVerifier } from "keyturn/verify";

const { ISSUER, KEYTURN_URL, CLIENT_ID, CLIENT_SECRET, PORT } = process.env;

const verifier = await createVerifier({
  issuer: ISSUER,
  serverUrl: KEYTURN_URL,
  audience: "api",
  clientId: CLIENT_ID,
  clientSecret: CLIENT_SECRET,
  onError: (error) => console.error(error.message),
});

const app = Fastify();
const notesOfUser = new Map();
const notesOf = (request) => notesOfUser.get(request.auth.sub) ?? [];

app.get("/api/notes", { onRequest: requireAuth(verifier, { user: true }) }, async (request) =>
  notesOf(request),
);

const text = { type: "string", minLength: 1, maxLength: 200 };
app.post(
  "/api/notes",
  {
    onRequest: requireAuth(verifier, { user: true, scope: "notes:write" }),
    schema: { body: { type: "object", required: ["text"], properties: { text } } },
  },
  async (request, reply) => {
    notesOfUser.set(request.auth.sub, [...notesOf(request), request.body.text].slice(-100));
    return reply.code(201).send(notesOf(request));
  },
);

// What cannot be undone does not rely on the feed: `fresh` asks the server.
app.delete(
  "/api/notes",
  { onRequest: requireAuth(verifier, { user: true, fresh: true }) },
  async (request) => {
    notesOfUser.delete(request.auth.sub);
    return [];
  },
);

// keyturn/client is plain ES modules, so the page needs no bundler.
serveFolder("/keyturn/", dirname(fileURLToPath(import.meta.resolve("keyturn/client"))));
serveFolder("/", fileURLToPath(new URL("public", import.meta.url)));
app.get("/config.js", (_, reply) =>
  reply.type("text/javascript").send(`export const issuer = ${JSON.stringify(ISSUER)};`),
);

await app.listen({ host: "127.0.0.1", port: Number(PORT) });
console.log(`Notes is ready: open http://localhost:${PORT}`);

function serveFolder(prefix, folder) {
  const types = { ".html": "text/html; charset=utf-8", ".css": "text/css", ".js": "text/javascript" };
  for (const file of readdirSync(folder, { recursive: true })) {
    const type = types[extname(file)];
    if (!type) continue;
    const content = readFileSync(join(folder, file));
    const path = prefix + file.replaceAll("\\", "/").replace("index.html", "");
    app.get(path, (_, reply) => reply.type(type).send(content));
  }
}
