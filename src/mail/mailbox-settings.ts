/** Changes to the quota, services and transport of a domain or an account. */
import type { Entry } from "../tree/entry.js";
import type { Content } from "./editor.js";
import type { MailTree, Plan } from "./mail-tree.js";
import { storeQuota } from "./quota.js";
import { DEFAULT_TRANSPORT, storeServices } from "./values.js";

/** What is undefined stays as it is. With "domain", an account inherits again. */
export type PlanChange = { readonly [Part in keyof Plan]?: Plan[Part] | "domain" | undefined };

export interface PlanAttributes {
  readonly quota: string;
  readonly transport: string;
}

export const ACCOUNT_PLAN: PlanAttributes = { quota: "quota", transport: "mailtreeTransport" };

export function domainPlanAttributes(isJamm: boolean): PlanAttributes {
  return { quota: "mailtreeQuota", transport: isJamm ? "postfixTransport" : "mailtreeTransport" };
}

export function planContent(
  mail: MailTree,
  entry: Entry | undefined,
  names: PlanAttributes,
  change: PlanChange,
): Content {
  const own = mail.ownPlan(entry);
  // A domain inherits nothing, so there "unlimited" need not be stored.
  const amount = (part: "quota" | "messages"): number | undefined => {
    const wanted = change[part] ?? own[part];
    return wanted === "domain" || (wanted === 0 && names !== ACCOUNT_PLAN) ? undefined : wanted;
  };
  const { services } = change;
  const transport = change.transport === "" && names === ACCOUNT_PLAN ? DEFAULT_TRANSPORT : change.transport;
  return {
    ...((change.quota ?? change.messages) !== undefined && {
      [names.quota]: storeQuota({ bytes: amount("quota"), messages: amount("messages") }),
    }),
    ...(services !== undefined && {
      mailtreeServices: services === "domain" ? undefined : storeServices(services),
    }),
    ...(transport !== undefined && { [names.transport]: transport === "domain" ? undefined : transport }),
  };
}
