import { expect, it } from "vitest";
import { serve } from "../../support/scratch.js";
import { apiOf, visitorOf } from "../../web/site.js";

it("shows an open site Dovecot files that need no password, and says what the command adds", async () => {
  const { web } = (await serve({ args: ["--http", "127.0.0.1:0"] })).greeting;
  const { files, needsPassword } = await apiOf(web, "root").ok("GET /client-config/dovecot");
  expect(needsPassword).toBe(false);
  for (const [name, text] of Object.entries(files)) {
    expect(text, name).toMatch(/ Revision \d+\./);
    expect(text, name).not.toMatch(/password/i);
  }
  const visitor = visitorOf(web);
  await visitor.logIn("root");
  expect((await visitor.get("/clients/dovecot")).text).toContain("doveadm -A stops at the search limit");
  expect((await visitor.get("/clients/postfix")).text).not.toContain("search limit");
});
