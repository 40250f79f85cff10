/** The commands for admins. */
import { expect, it } from "vitest";
import { newSite, smallSite } from "./site.js";

it("adds, lists, changes and removes admins", async () => {
  const site = await smallSite();
  expect(await site.text("admin add Chief@Bücher.test --generate")).toMatch(
    /^Added the admin chief@xn--bcher-kva\.test, who administers the whole site\.\nPassword: \S+\n$/,
  );
  await site.do("admin add agency --domains a.test --generate", "admin set agency --active no");
  expect(await site.text("admin list")).toMatch(/agency +inactive +a\.test\n.* active +the whole site\n$/);
  expect(await site.text("domain info a.test")).toMatch(/Postmasters +agency \(admin\)/);
  expect(await site.text("admin passwd agency --generate")).toContain("Password: ");
  await site.do("admin remove agency");
  expect((await site.do("admin add agency --domains none --generate")).domains).toEqual([]);
  expect((await site.run("check")).stdout).not.toMatch(/admin/);
});

it("refuses a login that cannot be one, and takes any other as text", async () => {
  const site = await smallSite();
  await site.refuses("admin add root --generate", 'cannot be named "root"');
  for (const login of ["a b", "a:b", "a\nb", "x".repeat(255)])
    await site.refuses(["admin", "add", login, "--generate"], "cannot be an admin's login");
  await site.refuses("admin add x --domains missing.test --generate", "there is no domain missing.test");
  await site.refuses("admin info x", 'there is no admin "x"');
  for (const login of ["#a,o=hosting+b\\", "jörg"]) {
    await site.do(["admin", "add", login, "--domains", "a.test", "--generate"]);
    await site.refuses(["admin", "add", login.toUpperCase(), "--generate"], "exists already");
    expect((await site.do("domain info a.test")).admins).toContain(login);
  }
});

it("makes a token for the mailbox of that name, or with --admin for the admin", async () => {
  const site = await smallSite();
  await site.do("admin add ann@a.test --generate", "admin add agency --domains a.test --generate");
  expect((await site.do("token add ann@a.test mail")).domains).toEqual([]);
  expect(await site.do("token add ann@a.test site --admin")).not.toHaveProperty("domains");
  expect((await site.do("token add agency script")).domains).toEqual(["a.test"]);
});

it("narrows the audit trail to an admin, whatever its login", async () => {
  const site = await smallSite();
  await site.do("alias-domain add b.test a.test");
  for (const login of ["Old_Admin", "Jörg", "a+b,c", "x@b.test"]) {
    const { dn } = await site.do(["admin", "add", login, "--domains", "a.test", "--generate"]);
    expect((await site.do(["audit", login]))[0], login).toMatchObject({ action: "add", dn });
  }
  await site.do("admin remove old_admin");
  expect(await site.text("audit old_admin")).toMatch(/delete +admin old_admin/);
  await site.refuses(["audit", "two words"], "two words");
});

it("keeps admins through an export and an import", async () => {
  const [site, next] = [await smallSite(), newSite()];
  await site.do("admin add chief --generate", "admin add agency --domains a.test --generate");
  await next.load(await site.text("export"));
  expect(await next.do("admin list")).toEqual(await site.do("admin list"));
});
