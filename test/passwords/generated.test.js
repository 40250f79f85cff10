import { expect, it } from "vitest";
import { smallSite } from "../admin/site.js";
import { describeWith } from "../peers/installed.js";
import { ldapTool } from "../peers/ldap-utils.js";
import { ROOT } from "../support/entries.js";
import { dnOf, tenantSite } from "../web/site.js";

const ofLength = (length) => new RegExp(`^[A-Za-z\\d]{${length}}$`);

it("a command makes up a password of the set length, and never one below the minimum", async () => {
  const site = await smallSite("jamm", { "passwords.generated_length": "11" });
  for (const line of ["user add eve@a.test", "user passwd ann@a.test", "root-password", "hash"])
    expect((await site.do(`${line} --generate`)).password, line).toMatch(ofLength(11));
  const longer = await site.do("user passwd ann@a.test --generate --set passwords.min_length=15");
  expect(longer.password).toMatch(ofLength(15));
  for (const length of [7, 129])
    await site.refuses(
      `user passwd ann@a.test --generate --set passwords.generated_length=${length}`,
      "from 8 to 128",
    );
});

it("with passwords.generate, a command makes one up unless it is given one", async () => {
  const site = await smallSite("jamm", { "passwords.generate": "yes" });
  expect((await site.do("user add eve@a.test")).password).toMatch(ofLength(20));
  const given = await site.run("user passwd eve@a.test --password-stdin", { input: "eve's own words\n" });
  expect(given).toMatchObject({ code: 0, stdout: "Changed the password of eve@a.test.\n" });
  await site.refuses("user add joe@a.test --set passwords.generate=no", "add --password-stdin or --generate");
});

describeWith("ldap-utils", "a server", () => {
  it("makes up passwords of the set length, in the API and for Password Modify", async () => {
    const site = await tenantSite({ settings: { "passwords.generated_length": "33" } });
    const { password } = await site.root.ok("PUT /accounts/ann@own.test/password", {});
    expect(password).toMatch(ofLength(33));
    expect(await site.binds("ann@own.test", password)).toBe(true);
    const { stdout } = await ldapTool("ldappasswd", site.url, [dnOf("bob@own.test")], { as: ROOT });
    expect(stdout.replace("New password: ", "").trim()).toMatch(ofLength(33));
  });
});
