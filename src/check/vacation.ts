/** What keeps out-of-office replies from going out. `check`, `client-config` and `user vacation` all say it. */
import { spawnSync } from "node:child_process";
import { imaginedChannel } from "../directory/explain.js";
import { anonymous } from "../directory/logins/bind.js";
import { rightsOf, type Site } from "../directory/site.js";
import { SCRIPT_ATTRIBUTES, sieveBefore } from "../mail/clients/dovecot-sieve.js";
import { GRANTS, serviceName } from "../mail/clients/service-accounts.js";
import type { MailSettings } from "../mail/editor.js";
import type { MailTree } from "../mail/mail-tree.js";
import { hasScript } from "../mail/replies/sieve.js";
import type { SiteMetadata } from "../store/store.js";
import { toDisplay } from "../text/bytes.js";
import type { Entry } from "../tree/entry.js";
import { oldestRevision } from "./client-files.js";
import { type Finding, Tally } from "./finding.js";

/** Of Dovecot's files. */
const FIRST_WITH_REPLIES = 4;

/** Why the account's mail never reaches Dovecot's Sieve, if it does not. */
export function whyUnanswered(mail: MailTree, account: Entry): string | undefined {
  const state = mail.stateOf(account);
  if (state !== "active") return `the account is ${state}`;
  const [own, destinations] = [mail.addressesOf(account), mail.recipientsOf(account)];
  const keepsCopy = destinations.some((one) => own.some((address) => mail.leadsTo(one, address)));
  if (destinations.length > 0 && !keepsCopy) return "its mail is forwarded, and no copy is kept";
  const [transport = ""] = mail.transportOf(account).split(":");
  return ["virtual", "local", "maildrop", "dovecot", "error", "discard"].includes(transport)
    ? `its mail goes to the transport ${transport}, and not to Dovecot's LMTP server`
    : undefined;
}

function whyUnreadable(site: Site, mail: MailTree, account: Entry): string | undefined {
  const name = serviceName(site, "dovecot");
  if (mail.text(mail.tree.find(name.key), "mailtreeGrant") !== GRANTS.dovecot)
    return 'Dovecot has no service account that may fetch it; run "mailtree client-config dovecot"';
  const rights = rightsOf(site, { ...anonymous(imaginedChannel(0), 3), name }, mail.tree);
  const hidden = SCRIPT_ATTRIBUTES.filter(
    (one) => !rights.allows("read", account, { type: site.schema.systemType(one), options: "" }),
  );
  return hidden.length > 0
    ? `the access rules do not let ${toDisplay(name.dn)} read ${hidden.join(", ")}`
    : undefined;
}

/** As far as mailtree can tell. It does not know whether Dovecot has loaded the files, or has Sieve. */
export function siteSendsReplies(
  site: Site,
  mail: MailTree,
  account: Entry,
  metadata: SiteMetadata,
): boolean {
  return (
    !whyUnreadable(site, mail, account) &&
    oldestRevision(site, mail, "dovecot", metadata) >= FIRST_WITH_REPLIES
  );
}

/** Undefined unless this machine has a Dovecot 2.3 whose settings can be read. */
function ownSieveBefore(): number | undefined {
  const { stdout, status } = spawnSync("doveconf", ["-f", "protocol=lmtp", "-f", "service=lmtp", "plugin"], {
    encoding: "utf8",
    timeout: 10_000,
  });
  if (status !== 0 || !stdout.includes("sieve")) return undefined;
  let count = 0;
  while (new RegExp(`^ *${sieveBefore(count + 1)} = \\S`, "m").test(stdout)) count++;
  return count;
}

/** With too low a number the reply takes the place of a site's script, and with too high a one it never runs. */
export function sieveBeforeClash(settings: MailSettings): string | undefined {
  const count = ownSieveBefore();
  if (count === undefined || count === settings.ownSieveBefore) return undefined;
  const effect =
    count > settings.ownSieveBefore
      ? `an out-of-office reply would run in place of this machine's ${sieveBefore(settings.ownSieveBefore + 1)} script`
      : `out-of-office replies would not be sent, since this machine's Dovecot has no ${sieveBefore(count + 1)}`;
  return `${effect}; run "mailtree config set dovecot.own_sieve_before ${count}", and then "mailtree client-config dovecot"`;
}

/** Old files have a finding of their own. */
export function checkReplies(
  site: Site,
  mail: MailTree,
  entries: readonly Entry[],
  settings: MailSettings,
): Finding[] {
  const away = entries.filter(
    (entry) => hasScript(mail, entry) && mail.kindOf(entry) === "account" && mail.stateOf(entry) === "active",
  );
  const causes = new Tally<string>();
  for (const account of away) {
    const cause = whyUnanswered(mail, account) ?? whyUnreadable(site, mail, account);
    if (cause) causes.add(cause, account);
  }
  const messages = causes
    .described()
    .map(([cause, who]) => `the out-of-office reply of ${who} is not sent: ${cause}`);
  const clash = away.length > 0 ? sieveBeforeClash(settings) : undefined;
  return [...messages, ...(clash ? [clash] : [])].map((message) => ({ kind: "vacation", message }));
}
