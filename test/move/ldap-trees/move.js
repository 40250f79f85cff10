/** One move: the tree in a real slapd behind a real Postfix, and its dump imported into a new site. */
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect } from "vitest";
import { ldapTool } from "../../peers/ldap-utils.js";
import { ldapSources } from "../../peers/postfix.js";
import { startSlapd } from "../../peers/slapd.js";
import { run } from "../../support/process.js";
import { apiOf } from "../../web/site.js";
import { MOVE_PEERS, startNewSite, startOldSite } from "../harness/sites.js";
import { MANAGER, passwordOf } from "./tree.js";

export const PEERS = [...MOVE_PEERS, "slapd", "ldap-utils"];

export const loginOf = (user, more) => ({ user, password: passwordOf(user), ...more });

/** Every local part that is written anywhere in the LDIF, and an unknown one, in each of the domains. */
export function addressesIn(ldif, domains) {
  const locals = new Set([...ldif.matchAll(/[ =]([\w.]+)@/g)].map(([, local]) => local.toLowerCase()));
  return domains.flatMap((domain) => [...locals, "nobody"].map((local) => `${local}@${domain}`));
}

/** `tree` is one of the modules beside this one. `prepare` runs before the import, with the old mail root. */
export function moveFrom(system, tree, prepare) {
  const move = {
    /** Changes the old tree. */
    async change(ldif) {
      const result = await ldapTool("ldapmodify", move.slapd.url, ["-a"], { as: MANAGER, input: ldif });
      expect(result).toMatchObject({ code: 0, stderr: "" });
    },
    async import(...flags) {
      const { stdout } = await run("slapcat", ["-f", "slapd.conf"], { cwd: move.slapd.folder });
      const dump = move.host.write("dump.ldif", stdout);
      return JSON.parse((await move.host.run(["import", "--from", system, dump, "--json", ...flags])).stdout);
    },
    /** The domains that a login sees in the API, or the status of the refusal. */
    async domainsOf(login) {
      const { status, body } = await apiOf(move.host.web, { login, password: passwordOf(login) })(
        "GET /domains",
      );
      return status === 200 ? body.items.map(({ domain }) => domain) : status;
    },
    /** In KiB, as Dovecot has it. */
    async quotaOf(user) {
      const { stdout } = await move.host.dovecot.doveadm("-f", "json", "quota", "get", "-u", user);
      return JSON.parse(stdout).find(({ type }) => type === "STORAGE").limit;
    },
    remarksOn: (name) =>
      move.report.remarks
        .filter((one) => one.name === name)
        .map(({ cause }) => cause)
        .join("\n"),
  };
  beforeAll(async () => {
    move.host = await startNewSite();
    move.root = move.host.path("mail");
    mkdirSync(move.host.path("slapd"));
    const slapdConf = join(move.host.path("slapd"), "slapd.conf");
    writeFileSync(slapdConf, tree.slapdConf);
    move.slapd = await startSlapd({ slapdConf });
    await move.change(tree.ldif(move.root));
    const sources = Object.entries(tree.maps).map(([name, map]) => [name, { version: 3, ...map }]);
    const mainCf = { ...ldapSources(move.slapd.port, Object.fromEntries(sources)), ...tree.oldSite.mainCf };
    move.old = await startOldSite({ ...tree.oldSite, mainCf });
    prepare(move.root);
    move.report = await move.import();
  }, 120_000);
  afterAll(() => Promise.all([move.old, move.host, move.slapd].map((program) => program?.stop())));
  return move;
}
