/** Whether `client-config` gives a client a service account. */

import { failingLookups } from "../../check/lookups.js";
import { mailSettingsOf } from "../../config/mail.js";
import { hostingName } from "../../directory/base-entries.js";
import { writeContext } from "../../directory/operations/write.js";
import { rehearse } from "../../directory/persistence/transaction.js";
import { runTask } from "../../directory/task.js";
import { CLIENT_NAMES, type Client, plainDn } from "../../mail/clients/client.js";
import { addServicePassword, LISTINGS, serviceName } from "../../mail/clients/service-accounts.js";
import { asTask } from "../../mail/editor.js";
import { MailTree } from "../../mail/mail-tree.js";
import { EMPTY_NAME } from "../../schema/name.js";
import type { Bytes } from "../../text/bytes.js";
import type { Admin } from "../local-tasks.js";

/**
 * A slapd.conf may give an account that it has never heard of less than it gives to anonymous clients. Dovecot
 * would take what it then cannot see for unknown users, so both ways are tried first.
 */
async function whyRulesForbid(admin: Admin, client: Client): Promise<string | undefined> {
  const { site, actor, settings } = admin;
  const name = serviceName(site, client);
  const { outcome } = await rehearse(site, admin.store(), actor, async (transaction) => {
    const { tree } = transaction;
    // Entries made now would be in the way of the import.
    if (!tree.find(hostingName(site).key))
      return "the site has no o=hosting yet; import it, and run this again";
    const task = asTask(mailSettingsOf(settings), (mail) =>
      addServicePassword(mail, name, "trial" as Bytes, true),
    );
    const { changes } = runTask(site, writeContext(site, tree, actor, new Date()), task);
    transaction.run(() => changes);
    const [mail, entries] = [new MailTree(tree, hostingName(site)), [...tree.entries()]];
    const anyway = new Set(failingLookups(site, mail, entries, client, EMPTY_NAME).map(({ what }) => what));
    const failures = failingLookups(site, mail, entries, client, name);
    const worse = failures.find(({ what }) => !anyway.has(what));
    if (worse) return `with one, ${worse.what} would fail: ${worse.cause}`;
    for (const [cause, what] of new Map(failures.map(({ cause, what }) => [cause, what])))
      admin.warn(`${what} would fail: ${cause}`);
    return undefined;
  });
  return outcome;
}

export async function getsAccount(admin: Admin, client: Client): Promise<boolean> {
  const { site, settings, slapdConf, warn } = admin;
  if (!settings["access.anonymous_read"]) {
    if (slapdConf)
      warn(
        `the access rules of ${slapdConf} must let ${plainDn(serviceName(site, client))} read the addresses`,
      );
    return true;
  }
  const listing = LISTINGS[client];
  if (!listing) return false;
  // The server may keep its data somewhere else, and would not know an account that was made here.
  const obstacle = admin.hasStore()
    ? slapdConf && (await whyRulesForbid(admin, client))
    : `there is no site in ${admin.location}; run this again once there is, or where the server keeps its data`;
  if (obstacle)
    warn(
      `${CLIENT_NAMES[client]} gets no service account, so the search limit applies to ${listing}: ${obstacle}`,
    );
  return !obstacle;
}
