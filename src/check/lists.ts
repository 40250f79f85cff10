/** Lists whose posters or members do not do what they seem to. */
import type { MailSettings } from "../mail/editor.js";
import { isGroup, memberAt, memberDnsOf } from "../mail/lists/groups.js";
import { isPermitValue, limitsPosters, permitOf } from "../mail/lists/permits.js";
import type { MailTree } from "../mail/mail-tree.js";
import { forwards } from "../mail/routing/answers.js";
import { expand, probesOf } from "../mail/routing/expansion.js";
import { PostfixMaps } from "../mail/routing/maps.js";
import { guardedListsIn } from "../mail/routing/posters.js";
import type { Entry } from "../tree/entry.js";
import { type Finding, Tally } from "./finding.js";

/** Whether mail that has other recipients too is refused for the sake of one list. */
function isHeldUp(maps: PostfixMaps, entry: Entry): boolean {
  return probesOf(maps.mail, entry).some((probe) => {
    const expansion = expand(maps, probe);
    return guardedListsIn(maps, expansion).some(
      ({ list, address }) =>
        list !== entry && expand(maps, address).recipients.length < expansion.recipients.length,
    );
  });
}

function* faultsOf(mail: MailTree, alias: Entry, { policy }: MailSettings): Generator<string> {
  if (limitsPosters(mail, alias) && !policy)
    yield "anyone can write to the list, because its posters need the policy service and policy.listen is not set";
  for (const permit of ["posters", "senders"] as const)
    if (!permitOf(mail, alias, permit).every((value) => isPermitValue(permit, value)))
      yield `one of the ${permit} permits nobody, because it is no address`;
  if (memberDnsOf(mail, alias).some((dn) => !memberAt(mail, alias, dn)))
    yield "a member gets no mail, because its DN is not that of an account or alias of the list's domain";
  if (isGroup(mail, alias) && !forwards(mail, alias))
    yield "Postfix would refuse the mail, because the list has no members";
}

export function checkLists(mail: MailTree, entries: readonly Entry[], settings: MailSettings): Finding[] {
  const maps = new PostfixMaps(mail, settings);
  const faults = new Tally<string>();
  const aliases = entries.filter(
    (entry) => mail.kindOf(entry) === "alias" && mail.stateOf(entry) === "active",
  );
  for (const alias of aliases) for (const fault of faultsOf(mail, alias, settings)) faults.add(fault, alias);
  if (settings.policy && aliases.some((alias) => limitsPosters(mail, alias)))
    for (const entry of entries.filter((one) => forwards(mail, one) && isHeldUp(maps, one)))
      faults.add(
        "no destination gets the mail of most senders, because one destination is a list that limits its posters",
        entry,
      );
  return faults.described().map(([fault, who]) => ({ kind: "address", message: `for ${who}: ${fault}` }));
}
