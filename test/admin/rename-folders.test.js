/** Whose folder is whose, when a rename is followed by a purge, an adoption, a move of the files or an import. */
import { renameSync, rmSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { dnOf, domainDn, replacing, smallSite } from "./site.js";

const pathOf = async (site, address) =>
  (await site.do(`user info ${address}`)).mailPath.slice(site.root.length + 1);

async function newOwnersPath(site, address) {
  await site.do(`user add ${address} --generate`);
  return pathOf(site, address);
}

/** The mail is on another machine. */
async function remoteSite(kind) {
  const site = await smallSite(kind);
  rmSync(site.root, { recursive: true });
  return site;
}

/** As a tool of the root's might add it. */
const accountLdif = (site, address) => {
  const [local, domain] = address.split("@");
  return (
    `dn: ${dnOf(address, "courier")}\nobjectClass: mailtreeAddress\nobjectClass: CourierMailAccount\n` +
    `mail: ${address}\nhomeDirectory: ${site.root}\nmailbox: ${domain}/${local}/\n\n`
  );
};

describe("with the mail on another machine, a later owner gets no folder", () => {
  it("of a renamed account that was purged, or of the owner after it", async () => {
    const site = await remoteSite();
    await site.do("user rename ann@a.test anna --old-address none", "user delete anna@a.test", "purge");
    expect(await newOwnersPath(site, "ann@a.test")).toBe("a.test/ann~2");
    await site.do("user delete ann@a.test", "purge");
    expect(site.told).toContain(`${site.root}/a.test/ann~2`);
    expect(await newOwnersPath(site, "ann@a.test")).toBe("a.test/ann~3");
    expect(await newOwnersPath(site, "anna@a.test")).toBe("a.test/anna");
  });

  it("of a renamed domain that was purged", async () => {
    const site = await remoteSite("courier");
    await site.do(
      "domain rename a.test c.test",
      "domain delete c.test --force",
      "purge",
      "domain add a.test",
    );
    expect(await newOwnersPath(site, "bob@a.test")).toBe("a.test/bob~2");
  });

  it("of an imported account whose address has a tilde", async () => {
    const site = await remoteSite("courier");
    await site.load(accountLdif(site, "ann~2@a.test"));
    await site.do("user rename ann@a.test anna --old-address none");
    expect(await newOwnersPath(site, "ann@a.test")).toBe("a.test/ann~3");
  });

  it("of a renamed account in an imported domain without a dot", async () => {
    const site = await remoteSite("courier");
    await site.load(
      `dn: ${domainDn("intern", "courier")}\nobjectClass: organization\no: intern\n\n${accountLdif(site, "cy@intern")}`,
    );
    await site.do("user rename cy@intern cyril --old-address none");
    expect(await newOwnersPath(site, "cy@intern")).toBe("intern/cy~2");
  });
});

it("the purge of a domain whose mail is elsewhere says who still lives in its folder", async () => {
  const site = await remoteSite();
  await site.do("domain add b.test", "user rename ann@a.test ann@b.test");
  await site.do("domain delete a.test --force", "purge");
  expect(site.told).toContain(`do not remove all of ${site.root}/a.test: ann@b.test`);
});

it("a purge that removes the mail frees the folder", async () => {
  const site = await smallSite();
  await site.do("user rename ann@a.test anna --old-address none", "user delete anna@a.test", "purge");
  expect(await newOwnersPath(site, "ann@a.test")).toBe("a.test/ann");
});

it("an account that adopts a renamed one's mail keeps the folder from the old address", async () => {
  const site = await smallSite();
  await site.do("user rename ann@a.test anna --old-address none", "user delete anna@a.test");
  await site.do("user add anna@a.test --generate --adopt");
  expect(await pathOf(site, "anna@a.test")).toBe("a.test/ann");
  expect(await newOwnersPath(site, "ann@a.test")).toBe("a.test/ann~2");
});

describe("--moved follows the mail", () => {
  it.each([
    [["user rename ann@a.test anna --old-address none"], "anna@a.test", "a.test/ann"],
    [["domain rename a.test c.test", "user rename ann@c.test ann@b.test"], "ann@b.test", "a.test/ann"],
    [
      ["user rename ann@a.test anna --old-address none", "user add ann@a.test --generate"],
      "ann@a.test",
      "a.test/ann~2",
    ],
  ])("after %s", async (lines, address, folder) => {
    const site = await smallSite();
    await site.do("domain add b.test", "user add other@b.test --generate", ...lines);
    site.write(`mail/${folder}/cur/1`, "a message");
    await site.refuses(`user rename ${address} last@b.test --moved`, "there is still mail in");
    renameSync(`${site.root}/${folder}`, `${site.root}/b.test/last`);
    await site.do(`user rename ${address} last@b.test --moved`);
    expect(await pathOf(site, "last@b.test")).toBe("b.test/last");
  });

  it("of the accounts that have left a domain, if it went with the domain's folder", async () => {
    const site = await smallSite();
    await site.do(
      "domain add b.test",
      "user rename ann@a.test ann@b.test",
      "user rename bob@a.test bob@b.test",
    );
    site.write("mail/a.test/ann/cur/1", "a message");
    renameSync(`${site.root}/a.test`, `${site.root}/c.test`);
    site.write("mail/a.test/bob/cur/1", "a message that was put back");
    await site.do("domain rename a.test c.test --moved");
    expect([await pathOf(site, "ann@b.test"), await pathOf(site, "bob@b.test")]).toEqual([
      "c.test/ann",
      "a.test/bob",
    ]);
  });

  it("of a domain that was renamed before", async () => {
    const site = await smallSite();
    site.write("mail/a.test/ann/cur/1", "a message");
    await site.do("domain rename a.test c.test");
    renameSync(`${site.root}/a.test`, `${site.root}/d.test`);
    await site.do("domain rename c.test d.test --moved");
    expect(await pathOf(site, "ann@d.test")).toBe("d.test/ann");
  });

  it("that it cannot see, but not that of a later domain of the earlier name", async () => {
    const site = await remoteSite();
    await site.do("domain add b.test", "user rename bob@a.test bob@b.test", "domain rename a.test c.test");
    await site.do("alias-domain delete a.test", "domain add a.test", "user add cy@a.test --generate");
    await site.do("domain rename c.test d.test --moved");
    const paths = [];
    for (const address of ["ann@d.test", "bob@b.test", "cy@a.test"]) paths.push(await pathOf(site, address));
    expect(paths).toEqual(["d.test/ann", "d.test/bob", "a.test/cy"]);
  });

  it("but not from two folders into one", async () => {
    const site = await smallSite();
    await site.do("user rename ann@a.test anna --old-address none", "domain rename a.test c.test");
    await site.do("user add ann@c.test --generate");
    rmSync(`${site.root}/c.test`, { recursive: true });
    renameSync(`${site.root}/a.test`, `${site.root}/d.test`);
    await site.refuses("domain rename c.test d.test --moved", "cannot share a mailbox");
  });
});

describe("a rename in an LDIF import", () => {
  const modrdn = (dn, rdn) => `dn: ${dn}\nchangetype: modrdn\nnewrdn: ${rdn}\ndeleteoldrdn: 1\n`;
  const ACCOUNT = modrdn(dnOf("ann@a.test"), "mail=anna@a.test");

  it("is refused like one over LDAP", async () => {
    const site = await smallSite();
    for (const [ldif, command] of [
      [ACCOUNT, "user"],
      [modrdn(domainDn("a.test"), "jvd=c.test"), "domain"],
      [replacing(dnOf("ann@a.test"), "mail", "anna@a.test", "ann@a.test"), "user"],
    ])
      await site.refuses(["import", site.write("rename.ldif", ldif)], `use "mailtree ${command} rename"`);
  });

  it("goes through where one over LDAP does", async () => {
    const site = await smallSite("jamm", { "access.refuse_ldap_renames": "no" });
    await site.load(ACCOUNT);
    expect(await pathOf(site, "anna@a.test")).toBe("a.test/ann");
  });
});
