/** %n, %d, %= and @domain in destinations, in a real Postfix. */
import { afterAll, beforeAll, expect, it } from "vitest";
import { describeWith } from "../../peers/installed.js";
import { connect } from "../../support/wire.js";
import { dnOf } from "../../web/site.js";
import { MAIL_HOST } from "../clients/site.js";
import { PASSWORD } from "./harness/changes.js";
import { newDomain } from "./harness/domain.js";
import { startHost } from "./harness/host.js";

describeWith(MAIL_HOST, "on the generated files", () => {
  let host;
  beforeAll(async () => {
    host = await startHost();
  });
  afterAll(() => host?.stop());

  it("an alias fills in the address as it was written, alias domain included", async () => {
    const site = await newDomain(host);
    await site.run(
      `alias-domain add other.test ${site.name}`,
      "alias add info@ %n.%d@far.test log+%=@far.test ann@%d",
    );
    await site.delivers("info@other.test", "info.other.test@far.test log+info=other.test@far.test ann@");
    await site.delivers("info+x@", `info.${site.name}+x@far.test log+info=${site.name}+x@far.test ann+x@`);
  });

  it("a catch-all fills in any address that nothing else has", async () => {
    const site = await newDomain(host);
    await site.run("alias add @ %{n}box@far.test @Old.test bob@");
    await site.delivers("cy@", "cybox@far.test cy@old.test bob@");
    await site.delivers("ann@", "ann@");
    await site.delivers("ann+x@", "ann+x@");
    await site.run("alias delete @ @old.test %{n}box@far.test");
    await site.delivers("cy@", "bob@");
  });

  it("a sender cannot slip another recipient in through the local part", async () => {
    const site = await newDomain(host);
    await site.run("alias add @ %n@far.test bob@");
    for (const local of ['"victim@else.test,x"', '"a b"', '"a,b"', "x".repeat(257)])
      expect(
        (await host.send(site.at(`${local}@`))).delivered.filter((one) => one !== site.at("bob@")),
      ).toEqual([]);
    await site.delivers("plain@", "plain@far.test bob@");
  });

  it("nor can a sender be left to choose the server, by a command or by a tenant over LDAP", async () => {
    const site = await newDomain(host);
    await site.refuses("alias add @ pat@%n", "the sender would choose the server");
    await site.run("alias add @ bob@", "postmaster add ann@");
    const ann = await connect(host.server.url);
    await ann.bind(dnOf(site.at("ann@")), PASSWORD);
    const replacing = (value) => ann.modify(dnOf(site.at("@")), [["replace", "maildrop", [value]]]);
    expect(await replacing("pat@%n.far.test")).toMatchObject({ code: 19 });
    expect(await replacing("%n@far.test")).toMatchObject({ code: 0 });
    await ann.close();
  });

  it("trace follows %d once for each name of the domain", async () => {
    const site = await newDomain(host);
    await site.run(
      `alias-domain add twice.test ${site.name}`,
      "alias add info@ pat@%d.far.test",
      "alias add all@ info@",
    );
    // A command would store the address in the primary domain.
    await host.ldap.modify(dnOf(site.at("all@")), [["add", "maildrop", ["info@twice.test"]]]);
    await site.delivers("all@", `pat@${site.name}.far.test pat@twice.test.far.test`);
    expect((await site.run("trace all@")).stdout).toContain("pat@twice.test.far.test");
  });

  it("a CSV file may have them too", async () => {
    const site = await newDomain(host);
    await host.run(["import", host.write("aliases.csv", `address,goto\ninfo@${site.name},ann+%n@%d\n`)]);
    await site.delivers("info@", "ann+info@");
  });

  it("a route with a percent sign stays as it is", async () => {
    const site = await newDomain(host);
    await site.run("alias add info@ pat%dept.test@far.test");
    await site.delivers("info@", "pat%dept.test@far.test");
  });

  it("loops through placeholders are refused", async () => {
    const [one, two] = [await newDomain(host), await newDomain(host)];
    await one.refuses("alias add @ x%n@", "makes a loop");
    await one.refuses("alias add @ ann@ %=@", "makes a loop");
    await one.run(`alias add @ %n@${two.name}`);
    await two.refuses(`alias add @ %{n}x@${one.name}`, "makes a loop");
    await two.refuses(`alias add @ %n@${one.name}`, "makes a loop");
    await two.refuses(`alias add team@ team@${one.name}`, "makes a loop");
  });

  it("check reports such a loop that came by import", async () => {
    const { name } = await newDomain(host);
    const alias = `dn: ${dnOf(`@${name}`)}\nobjectClass: JammMailAlias\nmail: @${name}\nmaildrop: x%n@${name}`;
    await host.run(["import", host.write("loop.ldif", `${alias}\naccountActive: TRUE\nlastChange: 1\n`)]);
    expect((await host.run("check")).stdout).toContain("the alias loops through a placeholder");
  });

  it("any other search for an unknown address still finds nothing", async () => {
    const site = await newDomain(host);
    await site.run("alias add @ %n@far.test");
    const { entries } = await host.ldap.search("o=hosting,dc=myhosting,dc=example", {
      filter: site.at("(mail=cy@ )").replace(" ", ""),
    });
    expect(entries).toEqual([]);
  });
});
