import { afterAll, beforeAll, expect, it } from "vitest";
import { describeWith } from "../../peers/installed.js";
import { apiOf } from "../../web/site.js";
import { MAIL_HOST } from "../clients/site.js";
import { PASSWORD } from "./harness/changes.js";
import { newDomain, replyToSender } from "./harness/domain.js";
import { startHost, withPolicy } from "./harness/host.js";

const [TAKEN, REFUSED] = ["250 2.1.5", "550 5.7.1"];

describeWith(MAIL_HOST, "who may post to a list, and send from it", () => {
  let host;
  beforeAll(async () => {
    host = await startHost({ settings: await withPolicy() });
  });
  afterAll(() => host?.stop());

  async function listSite(posters, destinations = "ann@ pat@far.test") {
    const site = await newDomain(host);
    const { at, name } = site;
    const alias = (address, to, more) =>
      host.root.ok(`POST /domains/${name}/aliases`, { address, destinations: at(to), ...more });
    await alias("list", destinations, { posters: at(posters) });
    async function replyTo(from, { to = "list@", login } = {}) {
      const smtp = await host.smtp(login && at(login));
      const reply = await smtp.send({ from: at(from), to: at(to) });
      smtp.close();
      return reply.slice(0, 9);
    }
    return {
      ...site,
      alias,
      replyTo,
      /** Postfix's reply, which must be that of `trace` too. */
      async posts(from, options = {}) {
        const reply = await replyTo(from, options);
        const query = new URLSearchParams({ from: at(from) || "<>" });
        const way = await host.root.ok(`GET /trace/${at(options.to ?? "list@")}?${query}`);
        expect((options.login ? way.replyAfterLogin : way.reply).slice(0, 3), from).toBe(reply.slice(0, 3));
        return reply;
      },
    };
  }

  it("takes a member's mail after a login, and delivers it", async () => {
    const site = await listSite("members");
    const smtp = await host.smtp(site.at("ann@"));
    const id = "posted@elsewhere.example";
    expect(await smtp.send({ from: site.at("ann@"), to: site.at("list@"), id })).toMatch(/queued/);
    smtp.close();
    expect(await host.mailboxesOf({ id, saved: 1 })).toEqual([site.at("ann@")]);
    expect(await site.posts("Ann+x@", { login: "ann@" })).toBe(TAKEN);
    expect(await site.posts("bob@", { login: "bob@" })).toBe(REFUSED);
  });

  it("takes an outside member's word, but no stranger's mail and no bounce", async () => {
    const site = await listSite("members");
    expect(await site.posts("Pat+x@far.test")).toBe(TAKEN);
    expect(await site.posts("eve@far.test")).toBe(REFUSED);
    expect(await site.posts("")).toBe(REFUSED);
    expect(await site.posts("", { login: "ann@" })).toBe(REFUSED);
  });

  it.each(["members", "domain", "ann@"])(
    "with %s, does not believe a local sender without a login",
    async (posters) => {
      const site = await listSite(posters);
      const { name } = site;
      await site.run(`alias-domain add other.${name} ${name}`);
      const spellings = [
        "ann@",
        "ANN+x@",
        '"ann"@',
        `ann@${name}.`,
        `ann@other.${name}`,
        `ann%${name}`,
        "list@",
      ];
      for (const from of spellings) expect(await site.replyTo(from), from).toBe(REFUSED);
      expect(await site.posts("ann@")).toBe(REFUSED);
      expect(await site.posts(`ann@other.${name}`, { login: "ann@" })).toBe(TAKEN);
    },
  );

  it("guards the list however it is reached or spelt", async () => {
    const site = await listSite("members");
    const { name } = site;
    await site.alias("door", "list+x@");
    await site.alias("@", "door@");
    await site.run(`alias-domain add other.${name} ${name}`, "user forward bob@ list@");
    for (const to of ["door@", "anything@", "bob@", "list+tag@", `list@other.${name}`]) {
      expect(await site.posts("eve@far.test", { to }), to).toBe(REFUSED);
      expect(await site.posts("pat@far.test", { to }), to).toBe(TAKEN);
    }
    await site.run("alias delete @");
    const spellings = [
      ...[
        "LIST@",
        '"list"@',
        '"li\\st"@',
        '" list"@',
        '" list+x"@',
        `list@${name}.`,
        `@far.test:list@${name}`,
      ],
      ...[
        `list%${name}`,
        `${name}!list`,
        `"list@${name}"`,
        `"list%${name}"`,
        `list(x)@${name}`,
        `list%${name}.`,
      ],
    ];
    for (const to of spellings) expect(await site.replyTo("bob@", { to, login: "bob@" }), to).toMatch(/^5/);
  });

  it("tells one hosted domain from another", async () => {
    const [site, other] = [await listSite("domain"), await newDomain(host)];
    expect(await site.posts("bob@", { login: "bob@" })).toBe(TAKEN);
    expect(await site.posts(other.at("bob@"), { login: other.at("bob@") })).toBe(REFUSED);
    expect(await site.posts("pat@far.test")).toBe(REFUSED);
    await site.alias("partner", other.at("bob@"));
    expect(await site.posts("partner@", { login: other.at("bob@") })).toBe(REFUSED);
    await site.run(`alias set list@ --posters domain,${other.at("bob@")},Boss@far.test`);
    expect(await site.posts(other.at("bob@"))).toBe(REFUSED);
    expect(await site.posts(other.at("bob@"), { login: other.at("bob@") })).toBe(TAKEN);
    expect(await site.posts("boss@far.test")).toBe(TAKEN);
    await site.run("alias set list@ --posters anyone");
    expect(await site.posts("")).toBe(TAKEN);
  });

  it("counts the members of an inner list, but not where a member forwards to", async () => {
    const site = await listSite("members", "ann@ team@");
    await site.alias("team", "bob@");
    await site.run("user forward ann@ ann@home.test");
    expect(await site.posts("bob@", { login: "bob@" })).toBe(TAKEN);
    expect(await site.posts("ann@", { login: "ann@" })).toBe(TAKEN);
    expect(await site.posts("ann@home.test")).toBe(REFUSED);
    await site.run("alias set team@ --posters members");
    expect(await site.posts("ann@", { login: "ann@" })).toBe(REFUSED);
    expect((await host.trace(site.at("list@"))).guardedBy).toEqual(["list@", "team@"].map(site.at));
    expect((await host.run("check")).stdout).toContain("one destination is a list that limits its posters");
  });

  it("does not take the owner of a tagged alias, or of the catch-all, for a poster", async () => {
    const site = await listSite("ann@");
    await site.alias("ann+shop", "bob@");
    await site.alias("@", "bob@");
    expect(await site.posts("ann+shop@", { login: "bob@" })).toBe(REFUSED);
    await site.run(`domain set ${site.name} --inactive-to-catch-all yes`, "user set ann@ --active no");
    expect(await site.posts("ann@", { login: "bob@" })).toBe(REFUSED);
  });

  it("lets the senders, and only them, send from the address", async () => {
    const site = await listSite("anyone");
    const replies = async () => [
      await replyToSender(host, site.at("ann@"), site.at("list@")),
      await replyToSender(host, site.at("bob@"), site.at("list+x@")),
    ];
    await site.alias("@", "bob@");
    expect(await replies()).toEqual(["250", "553"]);
    for (const [senders, expected] of [
      ["bob@", ["553", "250"]],
      ["members bob@", ["250", "250"]],
      ["none", ["553", "553"]],
      ["members", ["250", "553"]],
    ]) {
      await host.root.ok(`PUT /aliases/${site.at("list@")}`, { senders: site.at(senders) });
      expect(await replies(), senders).toEqual(expected);
    }
  });

  it("passes no right on to a later owner of the address", async () => {
    const site = await listSite("bob@");
    await site.run("alias set list@ --senders bob@");
    await site.run("user delete bob@", "user add bob@ --adopt");
    expect(await host.root.ok(`GET /aliases/${site.at("list@")}`)).toMatchObject({
      posters: ["none"],
      senders: ["none"],
    });
    expect(await site.posts("bob@", { login: "bob@" })).toBe(REFUSED);
  });

  it("keeps a list closed that went with its last member and came back", async () => {
    const site = await listSite("members", "ann@");
    await site.run("user delete ann@ --force", "user restore ann@");
    expect(await site.posts("eve@far.test")).toBe(REFUSED);
  });

  it("does not let a member close a list by forwarding to a closed one", async () => {
    const site = await listSite("none", "pat@far.test");
    const forward = (login) =>
      apiOf(host.web, { login: site.at(login), password: PASSWORD })(
        `PUT /accounts/${site.at(login)}/forwarding`,
        {
          destinations: site.at("list@"),
        },
      );
    await site.alias("open", "ann@ pat@far.test");
    expect(await forward("ann@")).toMatchObject({
      status: 400,
      body: { error: expect.stringContaining("would refuse their mail") },
    });
    expect(await site.posts("eve@far.test", { to: "open@" })).toBe(TAKEN);
    expect((await forward("bob@")).status).toBe(200);
  });
});
