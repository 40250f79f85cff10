import { createHash } from "node:crypto";
import { afterAll, beforeAll, expect, it } from "vitest";
import { HOSTING, MAPS, postfixSettings } from "../../fixtures/jamm/site.js";
import { describeWith } from "../../peers/installed.js";
import { ldapTool } from "../../peers/ldap-utils.js";
import { sendMail } from "../../peers/mail-client.js";
import { postmap, startPostfix } from "../../peers/postfix.js";
import { deliveries, login, newSite, PATIENT } from "./site.js";

const ANN = "ann@one.example";
const BOB = "bob@one.example";
const GONE = "gone@one.example";

describeWith(["ldap-utils", "postfix"], "the Jamm guide's clients on a site built with the commands", () => {
  let site;
  let server;
  let postfix;

  beforeAll(async () => {
    site = newSite();
    await site.build(
      "domain add one.example",
      [`user add ${ANN}`, `user add ${BOB}`, `user add ${GONE}`, "domain add all.example"],
      [`alias add team@one.example ${ANN} ${BOB}`, `alias add @all.example ${BOB}`],
      ["alias-domain add uno.example one.example", "alias-domain add alle.example all.example"],
    );
    server = await site.serve();
    postfix = await startPostfix({
      settings: postfixSettings({ port: server.port, mailRoot: site.mailRoot }),
    });
  });
  afterAll(async () => {
    await Promise.all([postfix, server].map((program) => program?.stop()));
    site?.remove();
  });

  const lookUp = (map, key) => postmap(server.port, key, MAPS[map]);
  const delivered = async (to) =>
    (await deliveries(postfix, await sendMail(postfix.port, { to })))
      .map((line) => /to=<(.+?)>.* status=sent \(delivered to maildir\)/.exec(line)?.[1])
      .sort();

  it.each([
    ["domains", "one.example", "one.example"],
    ["domains", "uno.example", "one.example"],
    ["domains", "elsewhere.example", null],
    ["accounts", ANN, "one.example/ann/"],
    ["accounts", "ann@uno.example", "one.example/ann/"],
    ["accounts", "nobody@uno.example", null],
    ["accountsmap", "ann@uno.example", ANN],
    ["aliases", "team@uno.example", `${ANN},${BOB}`],
    ["aliases", "postmaster@one.example", "postmaster"],
    ["aliases", "@alle.example", BOB],
  ])("the map %s answers %s with %s", async (map, key, value) => {
    expect(await lookUp(map, key)).toBe(value);
  });

  it.each([
    [ANN, [ANN]],
    ["ann@uno.example", [ANN]],
    ["team@uno.example", [ANN, BOB]],
    ["anyone@alle.example", [BOB]],
  ])("Postfix delivers mail for %s", async (to, users) => {
    expect(await delivered(to)).toEqual(users);
  });

  it("Postfix refuses an unknown user in an alias domain", async () => {
    expect(await sendMail(postfix.port, { to: "nobody@uno.example" })).toMatch(/^550 5\.1\.1 /);
  });

  it("finds an alias that took a deleted account's address, before and after the purge", async () => {
    await site.build(`user delete ${GONE}`, `alias add ${GONE} ${BOB}`);
    await expect.poll(() => lookUp("aliases", GONE), PATIENT).toBe(BOB);
    expect(await lookUp("accounts", GONE)).toBeNull();
    expect(await delivered(GONE)).toEqual([BOB]);

    await site.run("purge");
    const marked = async () =>
      (await ldapTool("ldapsearch", server.url, ["-LLL", "-b", HOSTING, "(delete=TRUE)"])).stdout;
    await expect.poll(marked, PATIENT).toBe("");
    expect(await lookUp("aliases", GONE)).toBe(BOB);
    expect(await delivered("gone@uno.example")).toEqual([BOB]);
  });

  it("takes the requests of SquirrelMail's change_password with default_crypto = 'plaintext'", async () => {
    const search = async (base, args, as) =>
      (await ldapTool("ldapsearch", server.url, ["-LLL", "-o", "ldif-wrap=no", "-b", base, ...args], { as }))
        .stdout;
    const [, dn] = /^dn: (.*)$/m.exec(await search(HOSTING, [`(mail=${ANN})`, "dn"]));
    const old = { dn, password: login(ANN).password };
    const stored = async (as) => {
      const [, base64] = /^userPassword:: (.*)$/m.exec(await search(dn, ["-s", "base", "userpassword"], as));
      return Buffer.from(base64, "base64").toString();
    };
    expect(await stored(old)).toMatch(/^\{ARGON2ID\}/);

    const password = "a new password";
    const replace = (as, value) =>
      ldapTool("ldapmodify", server.url, [], {
        as,
        input: `dn: ${dn}\nchangetype: modify\nreplace: userpassword\nuserpassword: ${value}\n`,
      });
    expect(await replace(old, password)).toMatchObject({ code: 0 });
    expect(await stored({ dn, password })).toMatch(/^\{ARGON2ID\}/);
    expect(await ldapTool("ldapwhoami", server.url, [], { as: old })).toMatchObject({ code: 49 });

    // With another default_crypto, it sends a hash.
    const hash = `{SHA}${createHash("sha1").update(old.password).digest("base64")}`;
    expect(await replace({ dn, password }, hash)).toMatchObject({ code: 0 });
    expect(await ldapTool("ldapwhoami", server.url, [], { as: old })).toMatchObject({ code: 0 });
  });
});
