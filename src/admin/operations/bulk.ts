/** Changing, deleting and restoring many addresses at once. */

import { deleteAccount, restoreAccount } from "../../mail/accounts.js";
import { type Address, parseAddress } from "../../mail/address.js";
import { deleteAlias } from "../../mail/aliases.js";
import type { Permit } from "../../mail/lists/permits.js";
import { deleteRelocated } from "../../mail/relocated.js";
import {
  changeOf,
  hasSetting,
  headingOf,
  holderOf,
  namesIn,
  type Settings,
  showDifferences,
} from "../../mail/settings.js";
import { counted } from "../../text/layout.js";
import type { Entry } from "../../tree/entry.js";
import { applySettings, requireEditable } from "../bulk/apply.js";
import { changeMany, type Many, type Planner, type Step } from "../bulk/many.js";
import { outcomeTable, ROW_OUTCOME } from "../bulk/outcomes.js";
import type { Context } from "../context.js";
import { EXPIRES } from "../expiry-field.js";
import { flag, required, text, yesOrNo } from "../fields.js";
import { RECOVERY_FIELDS } from "../logins/recovery.js";
import { ACCOUNT_MAILBOX_FIELDS } from "../mailbox-fields.js";
import type { CommandFace, Field, Operation } from "../operation.js";
import { operation } from "../operation.js";
import { Refusal } from "../refusal.js";
import { shape } from "../shapes.js";
import { changeAlias } from "./aliases.js";

const MANY = shape<Many>("Many", {
  changed: "integer",
  refused: "integer",
  items: () => ROW_OUTCOME,
  dryRun: "boolean",
});

const COMMON = {
  addresses: required<Address[]>({
    type: "list",
    about: "Accounts and aliases",
    read: (given) =>
      given
        .split(/[\n,]/)
        .filter((one) => one.trim())
        .map((one) => parseAddress(one)),
  }),
  dryRun: flag("List what would happen to each, and change nothing"),
} as const;

const ALIAS_FIELDS = changeAlias.fields as Readonly<Record<Permit, Field<string[]>>>;

function skip(cause: string): Step {
  return { action: "skip", details: [cause] };
}

/** Whoever takes all the rows of a list does not mean to shut themselves out. */
function isOwn({ person }: Context, { key }: Entry): boolean {
  return !person.actor.isLocal && key === person.actor.name.key;
}

function reporting(done: string): Pick<CommandFace<unknown, Many>, "show" | "failure"> {
  return {
    show: ({ items, changed, dryRun }) =>
      dryRun
        ? outcomeTable(items)
        : [
            ...items.flatMap(({ address, action, details }) =>
              action === "skip" ? `Skipped ${address}: ${details}.` : [],
            ),
            `${done} ${counted(changed, "address", "addresses")}.`,
          ],
    failure: ({ refused }) =>
      refused > 0 ? `${counted(refused, "address", "addresses")} would be refused` : undefined,
  };
}

function setting(context: Context, wanted: Settings): Planner {
  return (mail, { address, entry }) => {
    const holder = holderOf(mail, entry);
    if (!holder) return skip("it is relocated");
    if (mail.flag(entry, "deleted")) return skip("it is deleted");
    const names = namesIn(wanted);
    if (!names.some((name) => hasSetting(holder, name)))
      return skip(`an ${holder} has no ${names.map(headingOf).join(" or ")}`);
    const { settings, differences } = changeOf(mail, entry, holder, wanted);
    if (differences.length === 0) return { action: "unchanged", details: [] };
    if (
      isOwn(context, entry) &&
      (settings.active === false || settings.expires || settings.mustChangePassword)
    )
      return skip("it is your own login");
    return {
      action: "change",
      details: showDifferences(differences),
      work: (editor) => applySettings(context, editor, address, holder, settings),
    };
  };
}

export const changeAddresses: Operation<Many> = operation({
  summary: "Disable, enable or change many accounts and aliases, all or nothing",
  role: "postmaster",
  fields: {
    ...COMMON,
    active: yesOrNo("Whether they take mail and logins"),
    // Whether a postmaster may set it depends on each address's domain.
    quota: {
      ...ACCOUNT_MAILBOX_FIELDS.quota,
      role: "postmaster",
      delegated: undefined,
      emptyOnlyInForms: true,
    },
    services: ACCOUNT_MAILBOX_FIELDS.services,
    expires: EXPIRES,
    note: text("A note", { label: "Note" }),
    mustChangePassword: RECOVERY_FIELDS.mustChangePassword,
    posters: ALIAS_FIELDS.posters,
    senders: ALIAS_FIELDS.senders,
  },
  run(context, { addresses, dryRun = false, ...wanted }) {
    if (namesIn(wanted).length === 0) throw new Refusal(400, "nothing to change was given");
    return changeMany(context, addresses, dryRun, setting(context, wanted));
  },
  route: "POST /bulk/set",
  returns: MANY,
  blames: "addresses",
  command: {
    usage: "bulk set <addresses...>",
    examples: ["ann@example.org bob@example.org --active no", "$(cat interns.txt) --quota 500M --dry-run"],
    needsOption: true,
    ...reporting("Changed"),
  },
});

const SHOWN_ALIASES = 5;

function deleting(context: Context, force: boolean): Planner {
  return (mail, { address, entry }, all) => {
    if (mail.flag(entry, "deleted")) return skip("it is deleted already");
    if (isOwn(context, entry)) return skip("it is your own login");
    const kind = mail.kindOf(entry);
    // An alias goes with its last destination, and would then not be found.
    if (kind !== "account")
      return {
        action: "delete",
        details: [
          kind === "alias" && mail.texts(entry, "roleOccupant").length > 0
            ? "alias, back to its default"
            : String(kind),
        ],
        isEarly: true,
        work(editor) {
          requireEditable(context, editor, address);
          return kind === "alias" ? deleteAlias(editor, address, []) : deleteRelocated(editor, address);
        },
      };
    const others = mail.aliasesOf(entry).filter(({ id }) => !all.has(id));
    const names = others.slice(0, SHOWN_ALIASES).map((alias) => mail.nameOf(alias));
    const more = others.length > names.length ? ` and ${others.length - names.length} more` : "";
    return {
      action: "delete",
      details: ["account", ...(others.length > 0 ? [`taken out of ${names.join(", ")}${more}`] : [])],
      work: (editor) =>
        deleteAccount(editor, address, force || editor.aliasesOf(entry).every(({ id }) => all.has(id))),
    };
  };
}

export const deleteAddresses: Operation<Many> = operation({
  summary: "Delete many accounts, aliases and relocated users, all or nothing",
  role: "postmaster",
  fields: { ...COMMON, force: flag("Also take the accounts out of the aliases that point at them") },
  run: (context, { addresses, dryRun = false, force = false }) =>
    changeMany(context, addresses, dryRun, deleting(context, force)),
  route: "POST /bulk/delete",
  returns: MANY,
  blames: "addresses",
  command: {
    usage: "bulk delete <addresses...>",
    examples: ["$(cat leavers.txt) --force"],
    ...reporting("Deleted"),
  },
});

export const restoreAddresses: Operation<Many> = operation({
  summary: "Bring back many deleted accounts, all or nothing",
  role: "postmaster",
  fields: COMMON,
  run: (context, { addresses, dryRun = false }) =>
    changeMany(context, addresses, dryRun, (mail, { address }) =>
      mail.owners(address).some((one) => mail.flag(one, "deleted"))
        ? { action: "restore", details: [], work: (editor) => restoreAccount(editor, address) }
        : skip("it is not deleted"),
    ),
  route: "POST /bulk/restore",
  returns: MANY,
  blames: "addresses",
  command: { usage: "bulk restore <addresses...>", ...reporting("Restored") },
});
