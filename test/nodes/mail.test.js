import { afterAll, beforeAll, expect, it } from "vitest";
import { account, DOVECOT_BY_BIND, MAPS, postfixSettings, startJammSite } from "../fixtures/jamm/site.js";
import { startDovecot } from "../peers/dovecot.js";
import { describeWith } from "../peers/installed.js";
import { readInbox, sendMail } from "../peers/mail-client.js";
import { startPostfix } from "../peers/postfix.js";
import { startMailtree } from "../support/mailtree.js";
import { until } from "../support/process.js";
import { useCluster } from "./nodes.js";

const USER = account("user2@domain1.example");

describeWith(["postgres", "ldap-utils", "postfix", "dovecot"], "Postfix and Dovecot on two nodes", () => {
  const cluster = useCluster();
  const nodes = [];
  let args;
  let dovecot;
  let postfix;
  let messages = 0;

  beforeAll(async () => {
    args = ["--database", (await cluster().createDatabase()).url];
    nodes.push(await startJammSite({ args }));
    nodes.push(await startMailtree({ args }));
    const urls = nodes.map(({ url }) => url).join(" ");
    const maps = Object.fromEntries(
      Object.entries(MAPS).map(([name, map]) => [name, { ...map, server_host: urls }]),
    );
    dovecot = await startDovecot({ url: urls, settings: DOVECOT_BY_BIND });
    postfix = await startPostfix({
      settings: postfixSettings({ port: nodes[0].port, mailRoot: dovecot.mailRoot, maps }),
    });
  });
  afterAll(() => Promise.all([postfix, dovecot, ...nodes].map((program) => program?.stop())));

  async function expectRightAnswers() {
    const subject = `Message ${++messages}.`;
    expect(await sendMail(postfix.port, { to: "team@domain1.example", subject })).toMatch(/^250 /);
    expect(await sendMail(postfix.port, { to: "nobody@domain1.example" })).toMatch(/^550 5\.1\.1 /);
    expect(await dovecot.login(USER.user, USER.password)).toBe("accepted");
    expect(await dovecot.user("nobody@domain1.example")).toBeNull();
    await until(
      async () => (await readInbox(dovecot.port, USER)).some((text) => text.includes(subject)),
      "delivery",
    );
  }

  it("get right answers while PostgreSQL stops, is stopped, and starts", async () => {
    await expectRightAnswers();
    await Promise.all([cluster().stop(), expectRightAnswers()]);
    for (const node of nodes) await until(() => node.log().includes("cannot use the store"), "the outage");
    await expectRightAnswers();
    expect(await dovecot.login(USER.user, "wrong")).toBe("refused");
    await Promise.all([cluster().start(), expectRightAnswers()]);
    for (const node of nodes) await until(() => node.log().includes("caught up"), "the recovery");
    await expectRightAnswers();
  });

  it("fail over when either node stops", async () => {
    await expectRightAnswers();
    await nodes[0].stop();
    await expectRightAnswers();
    nodes[0] = await startMailtree({ args, listen: [nodes[0].url] });
    await nodes[1].stop("SIGKILL");
    await expectRightAnswers();
  });
});
