/** Where mail goes, case by case: the commands, then a real Postfix and Dovecot. */
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { describeWith } from "../../peers/installed.js";
import { connect } from "../../support/wire.js";
import { apiOf, dnOf, loggedIn } from "../../web/site.js";
import { MAIL_HOST } from "../clients/site.js";
import { ldifOf, PASSWORD } from "./harness/changes.js";
import { newDomain, replyToSender } from "./harness/domain.js";
import { startHost } from "./harness/host.js";

describeWith(MAIL_HOST, "on the generated files", () => {
  let host;
  beforeAll(async () => {
    host = await startHost();
  });
  afterAll(() => host?.stop());

  const domain = () => newDomain(host);
  const sendsAs = (user, from) => replyToSender(host, user, from);

  it("two accounts that forward to each other and keep a copy get one each", async () => {
    const site = await domain();
    await site.run("alias add ann@ ann@ bob@", "alias add bob@ bob@ ann@");
    await site.delivers("ann@", "ann@ bob@");
    await site.delivers("bob+x@", "ann+x@ bob+x@");
    await site.run("alias delete ann@ ann@");
    await site.delivers("ann@", "bob@");
    await site.refuses("alias delete bob@ bob@", "makes a loop");
  });

  it("trace draws a mailbox that is first reached on the second way through a list", async () => {
    const site = await domain();
    await site.run(
      "user add cy@",
      "alias add cy@ cy@ bob@",
      "alias add ann@ ann@ all@",
      "alias add all@ ann@ cy@",
    );
    await site.delivers("all@", "ann@ bob@ cy@");
    expect((await site.run("trace all@")).stdout).toContain(site.at("bob@  mailbox"));
  });

  it("a tag is carried on, and a loop that needs one is refused whichever alias comes last", async () => {
    const site = await domain();
    await site.run("alias add sales@ team@", "alias add team@ ann@", "alias add team+vip@ bob@");
    await site.delivers("sales+vip@", "bob@");
    await site.delivers("sales+other@", "ann+other@");
    await site.refuses("alias add team+x@ sales+x@", "loop: team+x@ -> sales+x@ -> sales@ -> team+x@");
    await site.run("alias add ann+y@ info+y@");
    await site.refuses("alias add info@ team@", "makes a loop");
  });

  it("a loop that only an unknown tag would take is refused too", async () => {
    const site = await domain();
    await site.run("alias add team+x@ ann@", "alias add sales@ team+x@");
    await site.refuses("alias add team@ sales@", "makes a loop");
  });

  describe("a forward into another tenant's list that holds the account", () => {
    let own;
    let other;
    beforeAll(async () => {
      [own, other] = [await domain(), await domain()];
      await other.run("alias add all@ bob@ inner@", `alias add inner@ ${own.at("ann@")}`);
    });
    async function expectDiscreet(message) {
      expect(message).toContain(own.at("ann@ -> another domain -> ann@"));
      expect(message).not.toContain("inner@");
      await other.delivers("all@", `bob@ ${own.at("ann@")}`);
    }

    it("is refused by the API", async () => {
      const ann = apiOf(host.web, own.at("ann@"));
      const { status, body } = await ann(own.at("PUT /accounts/ann@/forwarding"), {
        destinations: other.at("all@"),
      });
      expect(status).toBe(400);
      await expectDiscreet(body.error);
    });

    it("is refused by the pages", async () => {
      const [address, destinations] = [own.at("ann@"), other.at("all@")];
      const ann = await loggedIn(host.web, address);
      const form = { _csrf: await ann.csrf(), _do: "setForwarding", address, destinations };
      const { status, text } = await ann.post(`/accounts/${address}`, form);
      expect(status).toBe(400);
      await expectDiscreet(text.replace(/&gt;|&#62;/g, ">"));
    });

    it("is refused over LDAP, for the root too, who is told the way", async () => {
      const dn = dnOf(own.at("ann@"));
      const changes = [
        ["add", "objectClass", ["mailtreeObject"]],
        ["add", "mailtreeForward", [other.at("all@")]],
      ];
      const ann = await connect(host.server.url);
      await ann.bind(dn, PASSWORD);
      const { code, message } = await ann.modify(dn, changes);
      await ann.close();
      expect(code).toBe(19);
      await expectDiscreet(message);
      expect(await host.ldap.modify(dn, changes)).toMatchObject({
        code: 19,
        message: expect.stringContaining("inner@"),
      });
    });
  });

  it("an alias with a tag gets its mail, whatever becomes of the account without the tag", async () => {
    const site = await domain();
    await site.run("alias add bob+shop@ ann@", "user set bob@ --messages 1");
    await site.delivers("bob@", "bob@");
    expect((await host.send(site.at("bob+other@"))).reply).toMatch(/^552 5\.2\.2/);
    await site.delivers("bob+shop@", "ann@");
    await site.run("user set bob@ --active no");
    expect((await host.send(site.at("bob+other@"))).reply).toMatch(/^550 5\.2\.1/);
    await site.delivers("bob+shop@", "ann@");
    await site.run("user delete bob@", "relocated add bob@ bob@far.test");
    expect((await host.send(site.at("bob+other@"))).reply).toMatch(/^550 5\.1\.6/);
    await site.delivers("bob+shop@", "ann@");
  });

  it("a full account that forwards its mail takes it", async () => {
    const site = await domain();
    await site.run("user set bob@ --messages 1");
    await site.delivers("bob@", "bob@");
    await site.run("alias add bob@ ann@");
    await site.delivers("bob@", "ann@");
  });

  it("whoever an alias names with a tag may send as it, unless the tag is someone else's", async () => {
    const site = await domain();
    await site.run("alias add shop@ ann+shop@");
    expect(await sendsAs(site.at("ann@"), site.at("shop@"))).toBe("250");
    expect(await sendsAs(site.at("bob@"), site.at("shop@"))).toBe("553");
    await site.run("alias add ann+shop@ bob@");
    expect(await sendsAs(site.at("ann@"), site.at("shop@"))).toBe("553");
  });

  it("another site's local part stays as it is written", async () => {
    const site = await domain();
    const far = ["Reply-AbC@far.test", "+4930123@far.test", "a%b!c@far.test", "#{x}@far.test"];
    await site.run(`alias add x@ ${far.join(" ").replace("far.test", "FAR.test")} ANN@`);
    expect(await site.destinations("x@")).toEqual([...far, site.at("ann@")]);
    await site.delivers("x@", `${far.join(" ")} ann@`);
    await site.run("alias delete x@ reply-abc@far.test");
    for (const local of [".a", "a..b", "a;b"])
      await site.refuses(`alias add x@ ${local}@far.test`, "cannot be a destination");
    expect((await site.run("alias add -- y@ -f@far.test")).stderr).toContain("allow_min_user");
    expect(await host.send(site.at("y@"))).toMatchObject({ delivered: [], bounced: ["-f@far.test"] });
  });

  it("mail for an inactive domain never leaves the server, and the command warns", async () => {
    const [site, off] = [await domain(), await domain()];
    const targets = [off.at("ann+x@"), off.at("who@"), `bob@also-${off.name}`];
    await site.run(`alias-domain add also-${off.name} ${off.name}`, `alias add x@ ann@ ${targets.join(" ")}`);
    const { stderr } = await site.run(`domain set ${off.name} --active no`);
    for (const target of targets) expect(stderr).toContain(site.at(`x@ still sends mail to ${target}`));
    const outcome = await host.send(site.at("x@"));
    expect(outcome).toMatchObject({ delivered: [site.at("ann@")], bounced: targets.toSorted() });
    expect(outcome.log).toContain("This domain is disabled");
    expect((await host.trace(site.at("x@"))).bounced).toEqual(targets);
    expect((await host.send(off.at("ann@"), site.at("ann@"))).reply).toMatch(/^550 5\.2\.1/);
    expect((await host.send(off.at("ann@"))).reply).toMatch(/^454 4\.7\.1/);
  });

  it("mail for a deleted domain goes to its new server, as the command, trace and check say", async () => {
    const [site, gone] = [await domain(), await domain()];
    await site.run(`alias add x@ ${gone.at("ann@")}`);
    expect((await site.run(`domain delete ${gone.name} --force`)).stdout).toContain("goes to its MX");
    await site.delivers("x@", gone.at("ann@"));
    expect((await site.run("trace x@")).stdout).toContain("the domain is deleted here");
    expect((await site.run("check")).stdout).toContain("a destination is in a deleted domain");
  });

  it.each(["postmaster", "abuse"])(
    "an account takes the place of the untouched %s@, and gives it back",
    async (name) => {
      const site = await domain();
      await site.run("postmaster add ann@");
      const ann = apiOf(host.web, site.at("ann@"));
      await ann.ok(`POST /domains/${site.name}/accounts`, { address: name, password: PASSWORD });
      await site.delivers(`${name}@`, `${name}@`);
      expect((await ann.ok(`GET /domains/${site.name}`)).postmasters).toEqual([site.at("ann@")]);
      await ann.ok(site.at(`DELETE /accounts/${name}@`));
      await site.delivers(`${name}@`, "postmaster@localhost");
      await site.run(`user restore ${name}@`);
      await site.delivers(`${name}@`, `${name}@`);
    },
  );

  it("but not of one that names someone", async () => {
    const site = await domain();
    await site.run("alias add postmaster@ ann@");
    await site.delivers("postmaster@", "ann@");
    await site.refuses("user add postmaster@", "is an alias already");
  });

  describe("restoring an account", () => {
    it("puts it back in each alias, forward and catch-all, as it was written", async () => {
      const [site, other] = [await domain(), await domain()];
      await site.run("alias add team@ ann+team@ bob@", "alias add solo@ ann@", "alias add bob@ bob@ ann@");
      await site.run("alias add abuse@ ann@", "alias add @ ann@");
      await other.run(`alias add all@ bob@ ${site.at("ann@")}`);
      await site.refuses("user delete ann@", "team@");
      await site.run("user delete ann@ --force");
      await site.delivers("team@", "bob@");
      await site.delivers("abuse@", "postmaster@localhost");
      await other.delivers("all@", "bob@");
      expect((await host.send(site.at("solo@"))).reply).toMatch(/^550 5\.1\.1/);

      await site.run("user restore ann@");
      await site.delivers("team@", "ann+team@ ann@ bob@");
      for (const to of ["solo@", "abuse@", "who@"]) await site.delivers(to, "ann@");
      await other.delivers("all@", `bob@ ${site.at("ann@")}`);
      expect((await site.run("export")).stdout).not.toContain("mailtreeMembership");
    });

    it("works for a postmaster, and brings back an alias that went with a later member", async () => {
      const site = await domain();
      await site.run("user add boss@", "postmaster add boss@", "alias add team@ ann@ bob@");
      const boss = apiOf(host.web, site.at("boss@"));
      for (const name of ["ann", "bob"]) await boss.ok(site.at(`DELETE /accounts/${name}@`), { force: true });
      await boss.ok(site.at("POST /accounts/ann@/restore"));
      await site.delivers("team@", "ann@");
      await boss.ok(site.at("POST /accounts/bob@/restore"));
      await site.delivers("team@", "ann@ bob@");
    });

    it("leaves alone an alias that was deleted meanwhile, and says so", async () => {
      const site = await domain();
      await site.run("alias add team@ ann@ bob@", "user delete ann@ --force", "alias delete team@");
      expect((await site.run("user restore ann@")).stderr).toContain(site.at("team@ is no longer"));
      expect(await site.destinations("team@")).toBeUndefined();
    });

    it.each([
      ["deleted", "alias add team@ ann@ bob@", "user delete ann@ --force", "alias delete team@"],
      ["gone with the account", "alias add team@ ann@", "user delete ann@ --force"],
    ])("keeps it out of a new alias that has the name of one that was %s", async (_, ...lines) => {
      const site = await domain();
      await site.run(...lines, "alias add team@ bob@");
      expect((await site.run("user restore ann@")).stderr).toContain(site.at("team@ is no longer"));
      await site.delivers("team@", "bob@");
    });

    it("makes no catch-all in a domain that has changed hands", async () => {
      const [site, other] = [await domain(), await domain()];
      await other.run(`alias add @ ${site.at("ann@")}`);
      await site.run("user delete ann@ --force");
      const { dn } = await host.root.ok(`GET /domains/${other.name}`);
      const { entries } = await host.ldap.search(dn, { scope: "one" });
      for (const entry of [...entries, { dn }]) await host.ldap.delete(entry.dn);
      await other.run(`domain add ${other.name}`);
      expect((await site.run("user restore ann@")).stderr).toContain(other.at("@ is no longer"));
      expect((await host.send(other.at("who@"))).reply).toMatch(/^550 5\.1\.1/);
    });

    it("brings an alias back once only", async () => {
      const site = await domain();
      await site.run("alias add team@ ann@ bob@", "user delete ann@ --force", "user delete bob@ --force");
      await site.run("user restore ann@", "alias delete team@", "user restore bob@");
      expect(await site.destinations("team@")).toBeUndefined();
    });

    it("keeps the destination postmaster where it was there before", async () => {
      const site = await domain();
      await site.run("alias add abuse@ postmaster ann@", "user delete ann@ --force", "user restore ann@");
      await site.delivers("abuse@", "ann@ postmaster@localhost");
    });

    it("gives a new owner of the address none of the aliases", async () => {
      const site = await domain();
      await site.run("alias add team@ ann@ bob@", "user delete ann@ --force", "user add ann@ --adopt");
      await site.run("user delete ann@", "user restore ann@");
      await site.delivers("team@", "bob@");
    });
  });

  it("check reports a shared mailbox, and a renamed account's cannot be given away", async () => {
    const site = await domain();
    const giveBob = (folder) =>
      host.ldap.modify(dnOf(site.at("bob@")), [["replace", "mailbox", [`${site.name}/./${folder}`]]]);
    expect(await giveBob("ann")).toMatchObject({ code: 0 });
    expect((await site.run("check")).stdout).toContain(site.at("ann@ and bob@ share the mailbox"));

    expect(await giveBob("bob")).toMatchObject({ code: 0 });
    await site.run("user rename ann@ anna@");
    expect(await giveBob("ann")).toMatchObject({ code: 19 });
  });

  it("an account whose transport is error: is refused, and bounces what comes through an alias", async () => {
    const site = await domain();
    await site.run("user set ann@ --transport error:gone", "alias add team@ ann@");
    expect((await host.send(site.at("ann@"))).reply).toMatch(/^550 5\.1\.1 .*gone/);
    expect(await host.trace(site.at("ann@"))).toMatchObject({ reply: "550 5.1.1 gone", outcome: "lost" });
    const outcome = { delivered: [], bounced: [site.at("ann@")] };
    expect(await host.send(site.at("team@"))).toMatchObject(outcome);
    expect(await host.trace(site.at("team@"))).toMatchObject(outcome);
  });

  describe("a destination that another tool wrote", () => {
    const write = (address, values, client = host.ldap) =>
      client.modify(dnOf(address), [["replace", "maildrop", values]]);

    it.each([
      ["ann@D;bob@D", "ann@ bob@"],
      ["The Team: ann@D, bob@D;", "ann@ bob@"],
      ["ann%D", "ann@"],
      ["D!bob", "bob@"],
    ])("%j goes to %s, and is in the loop check's sight", async (value, finals) => {
      const site = await domain();
      await site.run("alias add x@ ann@");
      expect(await write(site.at("x@"), [value.replaceAll("D", site.name)])).toMatchObject({ code: 0 });
      await site.delivers("x@", finals);
      await site.refuses(`alias add ${finals.slice(0, 4)} x@`, "makes a loop");
    });

    it("with no address in it is refused, and stops the alias's mail if it is imported", async () => {
      const site = await domain();
      await site.run("alias add x@ ann@");
      expect(await write(site.at("x@"), ["(none)"])).toMatchObject({ code: 19 });
      const content = { objectClass: ["JammMailAlias"], accountActive: ["TRUE"], lastChange: ["1"] };
      const add = { ...content, mail: [site.at("y@")], maildrop: ["(none)"] };
      await host.run(["import", host.write("none.ldif", ldifOf({ dn: dnOf(site.at("y@")), add }))]);
      expect((await host.send(site.at("y@"))).reply).toMatch(/^451 4\.3\.0/);
      expect((await host.trace(site.at("y@"))).reply).toMatch(/^451 4\.3\.0/);
      expect((await site.run("check")).stdout).toContain("a destination is no address");
    });

    it("must be an address if a tenant writes it", async () => {
      const site = await domain();
      await site.run("alias add x@ ann@", "postmaster add ann@");
      const ann = await connect(host.server.url);
      await ann.bind(dnOf(site.at("ann@")), PASSWORD);
      for (const values of [["@relay.test:bob@far.test"], ["a@b@far.test"], ["pat@%n"]])
        expect((await write(site.at("x@"), values, ann)).message, values[0]).toContain("is not an address");
      for (const values of [["Bob <bob@far.test>, cy@far.test"], ["@far.test"]])
        expect(await write(site.at("x@"), values, ann), values[0]).toMatchObject({ code: 0 });
      await ann.close();
      await site.delivers("x@", "x@far.test");
      await site.run("alias add x@ ann@");
      await site.delivers("x@", "x@far.test ann@");
    });

    it("@domain in a catch-all is refused if it closes a loop for one name", async () => {
      const [site, other] = [await domain(), await domain()];
      await other.run(`alias add cy@ ${site.at("cy@")}`);
      await site.run("alias add @ ann@");
      expect((await write(site.at("@"), [other.at("@")])).message).toContain("makes a loop");
    });
  });

  it("a further address of an account is refused if it closes a loop", async () => {
    const site = await domain();
    await site.run("alias add ann+x@ anna+x@");
    const { message } = await host.ldap.modify(dnOf(site.at("ann@")), [["add", "mail", [site.at("anna@")]]]);
    expect(message).toContain("makes a loop");
  });

  it("a tenant's write that would take too long to check is left to the root", async () => {
    const site = await domain();
    const rows = Array.from({ length: 600 }, (_, at) => site.at(`n${at + 1}@ n${at}@`).replace(" ", ","));
    await site.run("alias add n0@ ann@", "postmaster add ann@");
    await host.run(["import", host.write("chain.csv", `address,goto\n${rows.join("\n")}\n`)]);
    const change = [site.at("PUT /aliases/n0@"), { destinations: site.at("bob@") }];
    const { body } = await apiOf(host.web, site.at("ann@"))(...change);
    expect(body.error).toContain("ask the site's administrator");
    await host.root.ok(...change);
    await site.delivers("n600@", "bob@");
    await site.refuses("alias add n0@ n100@", "makes a loop");
  });

  it("trace --smtp gives the reply, the final recipients and the senders", async () => {
    const site = await domain();
    await site.run("alias add x@ ann+x@ who@");
    const { stdout } = await site.run("trace x@ --smtp");
    expect(stdout).toMatch(
      /Reply +250 2\.0\.0 Ok\n +Delivered to +ann\+x@\S+\n +Bounced for +who@\S+\n +May send as it +ann@/,
    );
  });
});
