import { expect, test } from "vitest";
import { newEmail } from "../../support/api.mjs";
import { jsonLines } from "../read.js";
import { countUsers, importFile, usersCommand } from "../users.js";

export function commandRules(server) {
  test("a dry run predicts the real one across batches, and a second run changes nothing", async () => {
    const known = await server.newUser();
    const rows = Array.from({ length: 1100 }, (_, index) => ({ id: `row-${index + 1}`, email: newEmail() }));
    const change = (line: number, fields: object) => Object.assign(rows[line - 1], fields);
    change(2, { password_hash: "{SHA}a-secret" });
    change(3, { id: known.id, email: known.email });
    change(4, { email: known.email.replace("@", "+a@"), id: undefined });
    change(1050, { email: rows[0].email.toUpperCase() });
    change(1051, { id: "row-5" });
    change(1052, { email: rows[1].email });
    change(1053, { claims: { note: "a\0b" } });
    change(1054, { id: "row-1", email: "nobody" });
    change(1055, { id: (await server.newUser()).id });
    const file = `${jsonLines(rows)}{"email":`;
    const findings = [
      [2, "unknown format"],
      [1050, "is on line 1 too"],
      [1051, "the id row-5 is on line 5 too"],
      [1053, "NUL"],
      [1054, "email must"],
      [1055, "The id belongs to"],
      [1101, "not valid JSON"],
    ].map(([line, cause]) => ({ line, kind: "refused", cause: expect.stringContaining(cause) }));
    const before = await countUsers(server);

    const dry = await importFile(server, file, "--dry-run");
    expect(dry).toMatchObject({
      status: 2,
      complete: true,
      created: 1093,
      existing: 1,
      refused: 7,
      findings,
    });
    expect(dry.stderr).toBe("1,101 rows (100%)\n");
    expect(JSON.stringify(dry)).not.toContain("a-secret");
    expect(await countUsers(server)).toBe(before);

    expect(await importFile(server, file)).toEqual({ ...dry, dry_run: false });
    expect(await countUsers(server)).toBe(before + 1093);

    expect(await importFile(server, file)).toMatchObject({ status: 2, created: 0, existing: 1094, findings });
    expect(await countUsers(server)).toBe(before + 1093);
  });

  test("a file that breaks off keeps the users before the break, and fails", async () => {
    const email = newEmail();
    const file = `[\n{"email":"${email}","na\\u001bme":"Ada"},\n{"email":"nobody"},\n{"email":`;
    const { status, stdout, stderr } = await usersCommand(server, ["import", "-"], file);
    expect(status).toBe(1);
    expect(stdout).toContain("1 imported, 0 already there, 0 skipped, 1 refused.");
    expect(stdout).toContain("Fields not imported: na\\u001bme");
    expect(stderr).toMatch(/^line 3: refused: email must.*\n.*line 4: the JSON is cut short.*not complete/);
    expect((await server.admin("GET", `/users?email=${email}`)).body.items).toHaveLength(1);
  });

  test("a spreadsheet's file in a code page is read once the code page is named", async () => {
    const file = Buffer.from(
      "Our users\r\n\r\nE-Mail;Email Verified\r\nRené@example.com;TRUE\r\n;\r\n",
      "latin1",
    );
    expect(await importFile(server, file, "--encoding", "windows-1252")).toMatchObject({
      status: 0,
      created: 1,
    });
    const { items } = (await server.admin("GET", "/users?email=rené@example.com")).body;
    expect(items).toMatchObject([{ email_verified: true }]);
  });
}
