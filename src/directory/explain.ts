/** Asks the access rules one question, and keeps the way to the answer. */
import type { Step } from "../access/policy.js";
import { AUTH_LEVEL } from "../access/privileges.js";
import { isClosed } from "../access/rights.js";
import type { Aspect, Channel, Question } from "../access/rule.js";
import type { EntryView } from "../schema/model.js";
import type { Name } from "../schema/name.js";
import type { Bytes } from "../text/bytes.js";
import type { Tree } from "../tree/tree.js";
import { anonymous } from "./logins/bind.js";
import { rightsOf, type Site } from "./site.js";

export interface Inquiry {
  readonly as: Name;
  readonly channel: Channel;
  readonly entry: EntryView;
  readonly aspect: Aspect;
  /** In normal form. */
  readonly value?: Bytes | undefined;
}

export interface Decision {
  readonly privileges: number;
  readonly steps: readonly Step[];
  /** Why the privileges are fewer than the steps came to, if they are. */
  readonly hidden?: string;
}

export function questionOf(site: Site, tree: Tree, { as, channel, entry, aspect, value }: Inquiry): Question {
  const requester = { ...anonymous(channel), name: as };
  return { requester, entry, aspect, value, groups: rightsOf(site, requester, tree) };
}

/** What the rules say, whether or not they bind the requester. */
export function explain(
  site: Site,
  tree: Tree,
  inquiry: Inquiry,
  policy: Site["policy"] = site.policy,
): Decision {
  const steps: Step[] = [];
  if (isClosed(inquiry.aspect)) return { privileges: 0, steps };
  const own: Decision = { privileges: policy.decide(questionOf(site, tree, inquiry), steps), steps };
  const { as, channel, entry, aspect } = inquiry;
  const hidden = rightsOf(site, { ...anonymous(channel), name: as }, tree).whyHidden(entry, aspect);
  if (hidden && own.privileges > AUTH_LEVEL)
    return { privileges: own.privileges & AUTH_LEVEL, steps, hidden };
  const guards =
    typeof aspect !== "string" && aspect.type.derived ? policy.guardsOf(aspect.type, site.schema) : [];
  // The way shown is the one to whichever answer takes something away.
  return guards
    .map((guard) => explain(site, tree, { ...inquiry, aspect: guard, value: undefined }, policy))
    .reduce(
      (sum, { privileges, steps }) =>
        (sum.privileges & ~privileges) === 0 ? sum : { privileges: sum.privileges & privileges, steps },
      own,
    );
}

/** A client on this machine, or at `address`, with TLS of that strength. */
export function imaginedChannel(tlsSsf: number, address: string = "127.0.0.1"): Channel {
  const peerName = `IP=${address.includes(":") ? `[${address}]` : address}:50000`;
  return { peerName, socketName: "IP=127.0.0.1:389", url: "ldap://127.0.0.1:389", transportSsf: 0, tlsSsf };
}
