/** What `check`, `client-config` and `user vacation` say when replies would not go out. */
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { describeWith } from "../peers/installed.js";
import { releasedSite } from "../releases/released-site.js";

const ANN = "ann@one.example";

function siteOf(options) {
  const site = releasedSite(options);
  onTestFinished(site.remove);
  const json = async (command, more) => JSON.parse((await site.mailtree(`${command} --json`, more)).stdout);
  return {
    ...site,
    set: (address = ANN, more = "") =>
      json(`user vacation set ${address} --subject Away --message Gone${more}`),
    write: (more) => site.mailtree(["client-config", "dovecot", "--out", site.path("dovecot")], more),
    async told(args = "", more) {
      const { warnings } = await json(`check${args}`, more);
      return warnings.map(({ message }) => message).filter((message) => message.includes("out-of-office"));
    },
  };
}

it.each(["open", "closed"])("a release's %s site is told until Dovecot has the new files", async (access) => {
  const site = siteOf({ access });
  const notSetUp = { repliesAreSent: false, whyNotSent: expect.stringContaining("client-config dovecot") };
  expect(await site.set()).toMatchObject(notSetUp);
  expect(await site.told()).toEqual([
    expect.stringMatching(/reply of "mail=ann@one.* is not sent: Dovecot has no service account that may/),
    expect.stringMatching(/^if Dovecot uses .* out-of-office replies are not sent$/),
  ]);
  await site.write();
  expect(await site.set()).toMatchObject({ repliesAreSent: true, whyNotSent: null });
  expect(await site.told()).toEqual([]);
  cpSync(site.recorded("dovecot", "dovecot-2.4.conf"), site.path("dovecot", "dovecot-2.4.conf"));
  expect(await site.set()).toMatchObject(notSetUp);
  expect(await site.told()).toEqual([expect.stringContaining(site.path("dovecot"))]);
});

it("names an account whose mail never reaches Sieve", async () => {
  const site = siteOf();
  await site.write();
  expect(await site.set("copy@one.example")).toMatchObject({ repliesAreSent: true });
  const causes = {
    "away@one.example": "its mail is forwarded, and no copy is kept",
    "routed@one.example": "its mail goes to the transport discard, and not to Dovecot's LMTP server",
  };
  for (const [address, whyNotSent] of Object.entries(causes))
    expect(await site.set(address)).toMatchObject({ repliesAreSent: false, whyNotSent });
  expect((await site.told()).map((text) => text.split("not sent: ")[1]).sort()).toEqual(
    Object.values(causes).sort(),
  );
});

it("names the attributes that a site's own rules keep from Dovecot", async () => {
  const site = siteOf();
  await site.write();
  await site.set();
  const suffix = JSON.parse((await site.mailtree("check --json")).stdout).suffix;
  const rules = readFileSync(new URL("../../schema/fresh-site.conf", import.meta.url), "utf8")
    .replaceAll("dc=myhosting,dc=example", suffix)
    .replace(
      "include open-reading.conf",
      "access to attrs=mailtreeVacationScript by * none\naccess to * by * read",
    );
  writeFileSync(site.path("slapd.conf"), rules);
  const conf = ` --slapd-conf ${site.path("slapd.conf")}`;
  expect(await site.told(conf)).toEqual([
    expect.stringMatching(/do not let cn=mailtree-dovecot,.* read mailtreeVacationScript$/),
  ]);
  expect(await site.set(ANN, conf)).toMatchObject({ repliesAreSent: false });
});

describeWith("dovecot-2.3", "beside a Dovecot with a sieve_before of its own", () => {
  it("says which number to set", async () => {
    const site = siteOf();
    writeFileSync(
      site.path("dovecot.conf"),
      "ssl = no\nplugin {\n  sieve_before = /etc/dovecot/spam.sieve\n}\n",
    );
    const beside = { env: { CONFIG_FILE: site.path("dovecot.conf") } };
    const advice = "config set dovecot.own_sieve_before 1";
    expect((await site.write(beside)).stderr).toContain(advice);
    await site.set();
    expect(await site.told("", beside)).toEqual([expect.stringContaining(advice)]);
    expect(await site.told(" --set dovecot.own_sieve_before=1", beside)).toEqual([]);
    expect(await site.told(" --set dovecot.own_sieve_before=2", beside)).toEqual([
      expect.stringContaining("has no sieve_before2"),
    ]);
  });
});
