/** `domain dns`, against a real name server on loopback. */
import { generateKeyPairSync } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { startDnsmasq } from "../peers/dnsmasq.js";
import { describeWith } from "../peers/installed.js";
import { inProcess } from "../support/in-process.js";
import { useBrowser } from "../web/browser.js";
import { apiOf, LOGINS, tenantSite } from "../web/site.js";
import { newSite } from "./site.js";

const rsa = (modulusLength) => generateKeyPairSync("rsa", { modulusLength });
const KEYS = { rsa: rsa(2048), short: rsa(1024), tiny: rsa(512), ed: generateKeyPairSync("ed25519") };
const der = ({ publicKey }, type = "spki") => publicKey.export({ type, format: "der" });
const P = der(KEYS.rsa).toString("base64");
const ED = der(KEYS.ed).subarray(-32).toString("base64");

const txt = (name, text) => `txt-record=${name},${text.match(/.{1,200}/gs).map((part) => `"${part}"`)}`;
const PLACES = { SPF: "", DMARC: "_dmarc.", DKIM: "mail._domainkey." };

/** The kind, the records, the status, and the words of a problem. */
const CASES = [
  ["MX", ["mx.host.test,10", "other.host.test,20"], "ok"],
  ["MX", ["twin.host.test,10"], "ok"],
  ["MX", [], "missing"],
  ["MX", ["other.host.test,10"], "wrong", "no MX record leads to mx.host.test"],
  ["MX", ["other.host.test,5", "mx.host.test,10"], "warning", "mail goes first to other.host.test"],
  ["MX", ["other.host.test,10", "mx.host.test,10"], "warning", "a part of the mail"],
  ["MX", ["mx.host.test,10", "gone.host.test,20"], "wrong", "gone.host.test has no A or AAAA"],
  ["MX", ["192.0.2.1,10"], "wrong", "is an IP address"],
  ["MX", ["cname.host.test,10"], "warning", "is a CNAME"],
  ["MX", [".,0"], "wrong", "null MX"],
  ["MX", ["mx.refused.invalid,10"], "unknown", "refused the query"],
  ["SPF", ["v=spf1 a:mx.host.test -all", "site-verification=1"], "ok"],
  ["SPF", ["V=SPF1 IP4:192.0.2.0/24 ip6:2001:db8::/32 ~all"], "ok"],
  ["SPF", ["v=spf1 mx:host.test -all"], "ok"],
  ["SPF", ["v=spf1 a:other.host.test/8 ip6:2001:db8::1 -all"], "ok"],
  ["SPF", ["v=spf1 include:spf.host.test -all"], "ok"],
  ["SPF", ["v=spf1 redirect=spf.host.test"], "ok"],
  ["SPF", ["v=spf10", "spf2.0/pra"], "missing"],
  ["SPF", ["v=spf1 -all", "v=spf1 mx -all"], "wrong", "more than one"],
  ["SPF", ["v=spf1 ip4:192.0.2.1 -all"], "wrong", "send from 2001:db8::1"],
  ["SPF", ["v=spf1 -ip4:192.0.2.1 a:mx.host.test -all"], "wrong", "send from 192.0.2.1"],
  ["SPF", ["v=spf1 -all a:mx.host.test"], "wrong", "does not let"],
  ["SPF", ["v=spf1 +all"], "wrong", "every server"],
  ["SPF", ["v=spf1 include:open.host.test -all"], "wrong", '"include:open.host.test" lets every server'],
  ["SPF", ["v=spf1 ip4:0.0.0.0/0 ip6:2001:db8::1 -all"], "wrong", '"ip4:0.0.0.0/0" lets every server'],
  ["SPF", ["v=spf1 a:mx.host.test -include:open.host.test -all"], "ok"],
  ["SPF", ["v=spf1 a:mx.host.test -ip4:0.0.0.0/0 -all"], "ok"],
  ["SPF", ["v=spf1 a:mx.host.test redirect=%{d}.host.test"], "warning", "depends on a macro"],
  ["SPF", ["v=spf1 a:mx.host.test -all ip4:192.0.2"], "wrong", '"ip4:192.0.2" in the record'],
  ["SPF", ["v=spf1 a:mx.host.test -all include:gone.host.test"], "ok"],
  ["SPF", ["v=spf1 a:mx.host.test -all exp=a.test exp=b.test"], "wrong", "exp= twice"],
  ["SPF", ["v=spf1 a:mx.host.test -all redirect="], "wrong", '"redirect=" in the record'],
  ["SPF", ["v=spf1 a:mx.host.test"], "warning", "nothing against other servers"],
  ["SPF", ["v=spf1 a:mx.host.test ipv4:192.0.2.1 -all"], "wrong", '"ipv4:192.0.2.1" in the record'],
  ["SPF", ["v=spf1 a:192.0.2.1 -all"], "wrong", "not valid SPF"],
  ["SPF", ["v=spf1 ip4:192.0.2.1/33 -all"], "wrong", "not valid SPF"],
  ["SPF", ["v=spf1 include:gone.host.test -all"], "wrong", "has no SPF record"],
  ["SPF", ["v=spf1 include:loop.host.test -all"], "wrong", "more than 10"],
  ["SPF", [`v=spf1 ${"a:mx.host.test ".repeat(10)}-all`], "ok"],
  ["SPF", [`v=spf1 ${"a:mx.host.test ".repeat(11)}-all`], "wrong", "more than 10"],
  ["SPF", ["v=spf1 a:mx.host.test a:x.test a:y.test a:z.test -all"], "wrong", "no record for x.test"],
  ["SPF", ["v=spf1 exists:%{i}.host.test -all"], "warning", "was not checked"],
  ["SPF", ["v=spf1 include:refused.invalid -all"], "unknown", "TXT for refused.invalid failed"],
  ["DMARC", ["v=DMARC1; p=reject; rua=mailto:a@host.test,mailto:b@host.test;"], "ok"],
  ["DMARC", ["v=spf1 -all"], "missing"],
  ["DMARC", ["v=DMARC1; p=none"], "warning", "forged mail is delivered"],
  ["DMARC", ["v=DMARC1; p=none", "v=DMARC1; p=reject"], "wrong", "more than one"],
  ["DMARC", ["v=dmarc1; p=none", "v=DMARC1; p=reject"], "ok"],
  ["DMARC", ["V=DMARC1; P=reject"], "ok"],
  ["DMARC", ["v=DMARC1; p=quarantine; pct=0"], "warning", "pct=0"],
  ["DMARC", ["v=DMARC1; adkim=s; p=reject"], "warning", "right after v="],
  ["DMARC", ["v=dmarc1; p=reject"], "wrong", "must begin with"],
  ["DMARC", ["v=DMARC1; pct=50"], "wrong", "no policy"],
  ["DMARC", ["v=DMARC1; p=block"], "wrong", "p=block must be"],
  ["DMARC", ["v=DMARC1; p=reject; rua=a@host.test"], "wrong", "mailto:"],
  ["DKIM", [`v=DKIM1; h=sha256; k=rsa; p=${P}`], "ok"],
  ["DKIM", [`p=${der(KEYS.rsa, "pkcs1").toString("base64")}`], "ok"],
  ["DKIM", [`v=DKIM1; k=ed25519; p=${ED}`], "ok"],
  ["DKIM", [], "missing"],
  ["DKIM", [`v=DKIM1; p=${P.slice(0, 240)}`], "wrong", "cut off"],
  ["DKIM", [`v=DKIM1; p=${ED}`], "wrong", "not a whole rsa key"],
  ["DKIM", ["v=DKIM1; p="], "wrong", "revoked"],
  ["DKIM", [`v=DKIM1; p=${der(KEYS.tiny).toString("base64")}`], "wrong", "512 bits"],
  ["DKIM", [`v=DKIM1; p=${der(KEYS.short).toString("base64")}`], "warning", "1024 bits"],
  ["DKIM", [`v=DKIM1; t=y; p=${P}`], "warning", "as a test"],
  ["DKIM", [`v=DKIM1; h=sha1; p=${P}`], "wrong", "sha256"],
].map(([kind, records, status, words], index) => ({
  kind,
  records,
  status,
  words,
  domain: `d${index}.test`,
}));

const HOSTS = [
  "host-record=mx.host.test,192.0.2.1,2001:db8::1",
  "host-record=twin.host.test,192.0.2.1",
  "host-record=other.host.test,192.0.3.9",
  "cname=cname.host.test,mx.host.test",
  "mx-host=host.test,mx.host.test,10",
];

const ZONE = [
  ...HOSTS,
  txt("spf.host.test", "v=spf1 a:mx.host.test -all"),
  txt("open.host.test", "v=spf1 +all"),
  txt("loop.host.test", "v=spf1 include:loop.host.test"),
  txt("_dmarc.host.test", "v=DMARC1; p=reject; sp=none"),
  "mx-host=own.test,mx.host.test,10",
  txt("own.test", "v=spf1 ip4:192.0.2.1 -all"),
  txt("_dmarc.own.test", "v=DMARC1; p=<b>\\e[2J\\n"),
  txt("mail._domainkey.own.test", `v=DKIM1; p=${P}`),
  "mx-host=backup.test,other.host.test,10",
  ...CASES.flatMap(({ kind, records, domain }) =>
    records.map((one) => (kind === "MX" ? `mx-host=${domain},${one}` : txt(PLACES[kind] + domain, one))),
  ),
];

const settingsFor = (servers) => ({ "dns.servers": servers, "mail.hostname": "mx.host.test" });

async function checksOf(site, line) {
  const { stdout, error } = await inProcess([...site.flags, "domain", "dns", ...line.split(" "), "--json"]);
  if (!stdout) throw error;
  return Object.fromEntries(JSON.parse(stdout).checks.map((check) => [check.kind, check]));
}

describeWith(["dnsmasq", "chromium"], "domain dns", () => {
  let dns;
  beforeAll(async () => {
    dns = await startDnsmasq(ZONE);
  });
  afterAll(() => dns?.stop());
  const visit = useBrowser();

  it("judges each record", async () => {
    const site = newSite(settingsFor(dns.address));
    for (const { kind, records, status, words, domain } of CASES) {
      await site.do(`domain add ${domain}`);
      const check = (await checksOf(site, `${domain} --selector mail`))[kind];
      const about = `${kind} ${records.join(" | ")}: ${check.problems}`;
      expect.soft(check.status, about).toBe(status);
      if (words) expect.soft(check.problems.join("\n"), about).toContain(words);
      else expect.soft(check.problems, about).toEqual([]);
      if (status === "missing") expect.soft(check.record, about).toContain(`${domain}. IN `);
      if (["ok", "unknown"].includes(status)) expect.soft(check.record, about).toBeNull();
    }
  });

  it.each(["rsa", "ed"])(
    "passes the records that it told to publish, with a key of type %s",
    async (type) => {
      const site = newSite(settingsFor(dns.address));
      await site.do("domain add new.test");
      const key = site.write("key", KEYS[type].privateKey.export({ type: "pkcs8", format: "pem" }));
      const line = `domain dns new.test --selector mail --key ${key}`;
      const before = await site.run(line);
      expect(before.stderr).toContain("wrong or missing: MX, SPF, DMARC, DKIM");
      expect(before.code).toBe(1);
      const published = [...before.stdout.matchAll(/Publish +(\S+)\. IN (\w+) (.*)/g)].map(
        ([, name, kind, data]) =>
          kind === "MX"
            ? `mx-host=${name},${data.split(" ").reverse()}`
            : `txt-record=${name},${data.replaceAll('" "', '","')}`,
      );
      const later = await startDnsmasq([...HOSTS, ...published]);
      onTestFinished(later.stop);
      const after = await site.run(`${line} --set dns.servers=${later.address}`);
      expect(after.stdout.match(/^\w+: .*/gm)).toEqual([
        "MX: ok",
        "SPF: ok",
        "DMARC: could be better",
        "DKIM: ok",
      ]);
      expect(after.code).toBe(0);
    },
  );

  it("mends a record, knows backup MX domains, subdomains and the key, and prints no control character", async () => {
    const site = newSite(settingsFor(dns.address));
    await site.do(
      "domain add own.test",
      "domain add backup.test --backup-mx yes",
      "domain add sub.host.test",
    );
    const key = site.write("key", KEYS.short.publicKey.export({ type: "spki", format: "pem" }));
    const own = await checksOf(site, `own.test --selector mail --key ${key}`);
    expect(own.SPF.record).toBe('own.test. IN TXT "v=spf1 ip6:2001:db8::1 ip4:192.0.2.1 -all"');
    expect(own.DKIM.problems).toEqual(["it is not the key that you gave"]);
    expect(own.DMARC.found).toEqual(["v=DMARC1; p=<b>\\027[2J\\010"]);
    expect((await checksOf(site, "backup.test")).MX.record).toBe("backup.test. IN MX 20 mx.host.test.");
    expect((await checksOf(site, "sub.host.test")).DMARC).toMatchObject({
      status: "warning",
      found: [expect.stringContaining("(at _dmarc.host.test)")],
    });
    await site.refuses("domain dns missing.test", /no domain missing\.test/);
    await site.refuses("domain dns own.test --selector a..b", /not a DKIM selector/);
    await site.refuses(
      `domain dns own.test --selector a --key ${site.write("bad", "x")}`,
      /bad: it is not an RSA/,
    );
  });

  it.each([
    ["answers SERVFAIL", "SERVFAIL", true],
    ["is silent", "no answer came in time", false],
  ])("takes no record for missing when the resolver %s", async (_, words, answers) => {
    const socket = createSocket("udp4").bind(0, "127.0.0.1");
    onTestFinished(() => void socket.close());
    socket.on("message", (query, { port, address }) => {
      query.writeUInt16BE(0x8182, 2);
      if (answers) socket.send(query, port, address);
    });
    await once(socket, "listening");
    const site = newSite(settingsFor(`127.0.0.1:${socket.address().port}`));
    await site.do("domain add own.test");
    const checks = Object.values(await checksOf(site, "own.test --selector mail"));
    const failed = { status: "unknown", record: null, problems: [expect.stringContaining(words)] };
    expect(checks).toMatchObject([failed, failed, failed, failed]);
  });

  it("shows a postmaster the records of the domain and of its alias domains", async () => {
    const site = await tenantSite({ settings: settingsFor(dns.address) });
    await site.root.ok("POST /domains/own.test/alias-domains", { name: "also.test" });
    const person = await visit(site, LOGINS.postmaster);
    await person.page.goto("/domains/own.test/dns");
    expect(await person.text()).toContain("p=<b>");
    await person.submit("Check", { "DKIM selector": "mail" });
    expect(await person.text()).toContain(P);
    await person.follow("also.test");
    expect(await person.text()).toContain("also.test. IN MX 10 mx.host.test.");
    const ask = (login, query) => apiOf(site.web, login)(`GET /domains/own.test/dns?${query}`);
    expect((await ask(LOGINS.postmaster, "aliasDomain=host.test")).status).toBe(404);
    expect((await ask(LOGINS.postmaster, "key=key")).status).toBe(400);
    expect((await ask(LOGINS.user, "")).status).toBe(403);
  });
});
