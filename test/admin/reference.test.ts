import axe from "axe-core";
import Schema from "typebox/schema";
import { afterAll, beforeAll, expect, test } from "vitest";
import { bodyOf } from "../support/api.mjs";
import { launchBrowser } from "../support/browser.js";
import { describeWith } from "../support/needs.js";
import { describeWithStores, useServer } from "../support/server.js";
import { routesOf } from "./routes-of.js";

describeWithStores("the API reference", () => {
  const server = useServer("postgres-only", { ISSUER: "https://auth.example.com/id" });
  let document;
  let operations;
  beforeAll(async () => {
    document = bodyOf(await server.call("GET", "/openapi.json"), 200);
    operations = Object.entries(document.paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, rest]) => ({ path, method: method.toUpperCase(), ...rest })),
    );
  });

  // A difference here is a change of the public API. If it breaks no caller, record it with:
  //   npm test -- test/admin/reference --update
  test("is the API that was published", async () => {
    const unversioned = { ...document, info: { ...document.info, version: "any" } };
    await expect(`${JSON.stringify(unversioned, null, 1)}\n`).toMatchFileSnapshot("openapi.snap");
  });

  test("lists every JSON route, and no page", () => {
    const listed = operations.map(({ method, path }) => `${method} ${path.replace(/{(\w+)}/g, ":$1")}`);
    const served = routesOf(server.app).map(({ method, path }) => `${method} ${path}`);
    expect(served).toEqual(expect.arrayContaining(listed));
    expect(listed).toEqual(
      expect.arrayContaining(served.filter((route) => /^(?!HEAD)\w+ \/(admin|auth)\//.test(route))),
    );
    expect(Object.keys(document.paths)).not.toContain("/docs");
  });

  test("gives each operation a name, a summary, a tag, its parameters, an answer and the error", () => {
    expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(operations.length);
    for (const { path, summary, tags, security, parameters = [], responses } of operations) {
      expect(summary, path).toBeTruthy();
      expect(document.tags.map(({ name }) => name)).toContain(tags[0]);
      for (const scheme of security.flatMap(Object.keys))
        expect(document.components.securitySchemes).toHaveProperty(scheme);
      const inPath = parameters.filter((each) => each.in === "path").map(({ name }) => `{${name}}`);
      expect(inPath, path).toEqual(path.match(/{\w+}/g) ?? []);
      expect(Object.keys(responses).join(), path).toMatch(/^[23]\d\d,.*default$/);
      if (path.startsWith("/admin/")) expect(security).toEqual([{ admin: [] }]);
    }
  });

  test("names the media type that each route takes and gives", () => {
    const takes = (path) => Object.keys(document.paths[path].post.requestBody.content);
    expect(takes("/oauth/token")).toEqual(["application/x-www-form-urlencoded"]);
    expect(takes("/auth/login")).toEqual(["application/json"]);
    expect(Object.keys(document.paths["/metrics"].get.responses[200].content)).toEqual(["text/plain"]);
    expect(document.paths["/admin/users/{id}"].delete.responses[204].content).toBeUndefined();
    expect(document.servers).toEqual([{ url: "https://auth.example.com/id" }]);
  });

  test("describes what the server really answers", async () => {
    const user = await server.newUser();
    await server.login(user);
    const fits = ({ content }, body) =>
      Schema.Check({ ...content["application/json"].schema, components: document.components }, body);
    for (const path of ["/users", "/users/{id}", "/users/{id}/sessions", "/clients", "/keys", "/audit"]) {
      const body = bodyOf(await server.admin("GET", path.replace("{id}", user.id)), 200);
      const described = document.paths[`/admin${path}`].get.responses[200];
      expect(fits(described, body), path).toBe(true);
      expect(fits(described, { items: [{}], next_cursor: null }), path).toBe(false);
    }
    expect(fits(document.components.responses.Refusal, (await server.call("GET", "/admin/keys")).body)).toBe(
      true,
    );
  });

  describeWith("chromium")("/docs", () => {
    let browser;
    beforeAll(async () => {
      browser = await launchBrowser();
    });
    afterAll(() => browser?.close());

    test("shows every operation, styled and accessible, with no script and no other request", async () => {
      const page = await browser.newPage();
      const requests = [];
      const complaints = [];
      page.on("request", (request) => requests.push(request.url()));
      page.on("console", (message) => complaints.push(message.text()));
      const answer = await page.goto(`${server.url}/id/docs`);

      expect(answer.headers()["content-security-policy"]).toMatch(
        /^default-src 'none'; style-src 'sha256-[^ ]+';/,
      );
      expect(await page.locator("h3").allTextContents()).toEqual(
        expect.arrayContaining(operations.map(({ method, path }) => `${method} ${path}`)),
      );
      expect(await page.locator("#postAdminClients").innerText()).toContain("redirect_uris");
      expect(await page.locator("#getAdminAudit").innerText()).toContain("client:<client_id>");
      expect(await page.evaluate("getComputedStyle(document.body).display")).toBe("grid");
      expect(requests).toEqual([`${server.url}/id/docs`]);
      expect(complaints).toEqual([]);

      await page.evaluate(axe.source);
      const { violations } = await page.evaluate(
        "axe.run({ rules: { 'color-contrast': { enabled: false } } })",
      );
      expect(violations.map(({ id }) => id)).toEqual([]);
      await page.getByRole("link", { name: "openapi.json", exact: true }).click();
      await page.waitForURL(`${server.url}/id/openapi.json`);
    });
  });
});
