/** An admin as every operation on one gives it back. */

import { type AdminInfo, adminInfo, requireAdmin } from "../mail/admins.js";
import type { MailEditor, MailTask } from "../mail/editor.js";
import { sheet } from "../text/layout.js";
import type { Entry } from "../tree/entry.js";
import type { Context } from "./context.js";
import { required, verbatim } from "./fields.js";
import { secretOf } from "./logins/secrets.js";
import type { Field } from "./operation.js";
import { Refusal } from "./refusal.js";
import { type Shape, shape } from "./shapes.js";

export interface Admin extends AdminInfo {
  readonly oneTimeCodes: boolean;
  readonly tokens: number;
  readonly lockedUntil: string | null;
  /** Only where mailtree has just made it up. */
  readonly password?: string | undefined;
}

export const ADMIN: Shape = shape<Admin>("Admin", {
  login: "string",
  active: "boolean",
  siteAdmin: "boolean",
  domains: "strings",
  hasPassword: "boolean",
  dn: "string",
  oneTimeCodes: "boolean",
  tokens: "integer",
  lockedUntil: "time or null",
  password: "string",
});

export const ADMIN_LOGIN: Field<string> & { readonly required: true } = required(
  verbatim("The admin's login: an address anywhere, or a name", { label: "Login" }),
);

export function describeAdmin(context: Context, mail: MailEditor, stale: Entry): Admin {
  const entry = mail.current(stale);
  return {
    ...adminInfo(mail, entry),
    oneTimeCodes: secretOf(context, entry, "codes") !== undefined,
    tokens: secretOf(context, entry, "tokens")?.length ?? 0,
    lockedUntil: context.lockedUntil(entry)?.toISOString() ?? null,
  };
}

export function changingAdmin(context: Context, task: MailTask<Entry>): Promise<Admin> {
  return context.changeAndLook(task, (mail, entry) => describeAdmin(context, mail, entry));
}

/** A session that was left open must not change its own login, and nobody should shut themselves out. */
export function otherAdmin({ person }: Context, mail: MailEditor, login: string): Entry {
  const admin = requireAdmin(mail, login);
  if (admin.key !== person.entry?.key) return admin;
  throw new Refusal(
    403,
    "this is your own login; change its password under Security, and leave the rest to another site admin",
  );
}

export function showReach({ siteAdmin, domains }: AdminInfo): string {
  return siteAdmin ? "the whole site" : domains.join(", ") || "no domain";
}

export function showAdmin(admin: Admin): string[] {
  return sheet(admin.login, {
    State: admin.active ? "active" : "inactive",
    Administers: showReach(admin),
    Password: admin.hasPassword ? "" : "none",
    "One-time codes": admin.oneTimeCodes ? "on" : "",
    "API tokens": admin.tokens > 0 ? String(admin.tokens) : "",
    "Locked until": admin.lockedUntil ?? "",
    DN: admin.dn,
  });
}
