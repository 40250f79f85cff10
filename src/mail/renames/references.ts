/**
 * Makes all that names a renamed entry name it anew, in every domain. A reference that stayed behind would pass to
 * the next owner of the old name. This looks at every entry, since most kinds of reference have no index.
 */
import type { Attribute } from "../../schema/model.js";
import type { NormalDn } from "../../schema/name.js";
import { Syntaxes } from "../../schema/syntaxes.js";
import { toDisplay } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import { tokensOf } from "../credentials/api-tokens.js";
import { recoveryScopeOf } from "../credentials/recovery.js";
import type { Content, MailEditor } from "../editor.js";
import { dnIn, PERMIT_ATTRIBUTES } from "../lists/attributes.js";
import { type Membership, membershipsContent, membershipsOf } from "../memberships.js";
import { destinationsIn } from "../routing/destinations.js";
import { formerDnContent } from "./former-names.js";

export interface Renaming {
  /** What the holder is to name instead. Undefined if the address stays. It sees the tree as it was. */
  address(text: string, holder: Entry): string | undefined;
  membership(remembered: Membership): Membership;
  /** For the domains to which a token or a recovery address is bound. */
  domains?(names: readonly string[]): string[];
}

const DESTINATIONS = ["maildrop", "mailtreeForward"];
/** Each value is one address, or a keyword. */
const ADDRESSES = ["mailtreeRelocatedTo", "mailtreeRecoveryAddress", ...PERMIT_ATTRIBUTES];
const TOKENS = "mailtreeApiTokens";
const RECOVERY_SCOPE = "mailtreeRecoveryScope";
const MEMBERSHIPS = "mailtreeMembership";

function holdsDns({ type }: Pick<Attribute, "type">): boolean {
  return !type.operational && (type.syntax === Syntaxes.dn || type.syntax === Syntaxes.nameAndUid);
}

/** The attributes match without regard to case, and hold no value twice. */
function distinct(values: readonly string[]): string[] {
  const seen = new Set<string>();
  return values.filter((value) => seen.size < seen.add(value.toLowerCase()).size);
}

/** Undefined if none of them changes. */
function renamedValues(
  holder: Entry,
  name: string,
  values: readonly string[],
  renaming: Renaming,
): string[] | undefined {
  const isDestination = DESTINATIONS.includes(name);
  let isChanged = false;
  const all = values.flatMap((value) => {
    const parts = isDestination ? destinationsIn(value) : value.includes("@") ? [value] : [];
    const renamed = parts.map((part) => renaming.address(part, holder) ?? part);
    if (renamed.every((part, index) => part === parts[index])) return value;
    isChanged = true;
    return renamed;
  });
  return isChanged ? distinct(all) : undefined;
}

/** With the posters and senders of an alias that went with its last member. */
function renamedMembership(holder: Entry, remembered: Membership, renaming: Renaming): Membership {
  const renamed = renaming.membership(remembered);
  const { gone } = renamed;
  if (!gone?.settings) return renamed;
  const settings = Object.entries(gone.settings).map(([name, values]) => [
    name,
    renamedValues(holder, name, values, renaming) ?? values,
  ]);
  return { ...renamed, gone: { ...gone, settings: Object.fromEntries(settings) } };
}

/** Made before the entries move, and applied after. */
export class References {
  private readonly root: MailEditor;
  private readonly renaming: Renaming;
  private readonly contents = new Map<number, Content>();
  private readonly dnHolders: Entry[] = [];
  private readonly tokenOwners: Entry[] = [];

  constructor(root: MailEditor, renaming: Renaming) {
    this.root = root;
    this.renaming = renaming;
    const names = new Set([...DESTINATIONS, ...ADDRESSES, TOKENS, RECOVERY_SCOPE, MEMBERSHIPS]);
    const types = new Set(
      root.tree.schema.attributeTypes.filter((type) => names.has(type.name) || holdsDns({ type })),
    );
    for (const entry of root.tree.entries())
      for (const attribute of entry.stored(({ type, options }) => options === "" && types.has(type)))
        this.note(entry, attribute);
  }

  /** What is to change in the entry. Whoever takes it stores it. */
  take({ id }: Entry): Content {
    const content = this.contents.get(id) ?? {};
    this.contents.delete(id);
    return content;
  }

  /** `moved` are the renamed entries as they were. */
  follow(moved: readonly Entry[]): void {
    const { root } = this;
    const now = new Map(moved.map((entry) => [entry.key, root.current(entry)]));
    const taken = new Set([...now.values()].map(({ key }) => key));
    for (const holder of this.dnHolders) this.add(holder, this.renamedDns(holder, now, taken));
    for (const [id, content] of this.contents) {
      const holder = root.tree.get(id);
      if (holder) root.change(holder, content);
    }
    // Last, since a role that lists a new DN counts as an appointment, which no token gains by.
    for (const owner of this.tokenOwners) this.restoreTokens(owner);
  }

  private add({ id }: Entry, content: Content): void {
    if (Object.keys(content).length > 0) this.contents.set(id, { ...this.contents.get(id), ...content });
  }

  private note(entry: Entry, attribute: Attribute): void {
    const { root, renaming } = this;
    const { name } = attribute.type;
    if (holdsDns(attribute)) {
      if (this.dnHolders.at(-1) !== entry) this.dnHolders.push(entry);
    } else if (name === TOKENS) {
      this.tokenOwners.push(entry);
    } else if (name === RECOVERY_SCOPE) {
      const names = renaming.domains?.(recoveryScopeOf(root, entry) ?? []);
      if (names) this.add(entry, { [name]: JSON.stringify(names) });
    } else if (name === MEMBERSHIPS) {
      const were = membershipsOf(root, entry);
      const are = were.map((one) => renamedMembership(entry, one, renaming));
      if (JSON.stringify(are) !== JSON.stringify(were)) this.add(entry, membershipsContent(are));
    } else {
      const values =
        root.isHosted(entry) && renamedValues(entry, name, attribute.values.map(toDisplay), renaming);
      if (values) this.add(entry, { [name]: values });
    }
  }

  /** A role may still list a new DN from an earlier owner, and that goes. */
  private renamedDns(
    holder: Entry,
    now: ReadonlyMap<NormalDn, Entry>,
    taken: ReadonlySet<NormalDn>,
  ): Content {
    const content: Record<string, string[]> = {};
    for (const { type, values } of holder.stored((one) => one.options === "" && holdsDns(one))) {
      const keys = values.map((value) => dnIn(value, this.root.tree.schema) as NormalDn);
      if (!keys.some((key) => (now.has(key) ? now.get(key)?.key !== key : taken.has(key)))) continue;
      const isStale = (key: NormalDn): boolean =>
        type.name === "roleOccupant" && taken.has(key) && !now.has(key);
      const dns = values.flatMap((value, index) => {
        const key = keys[index] as NormalDn;
        return isStale(key) ? [] : toDisplay(now.get(key)?.dn ?? value);
      });
      // Jamm's class needs an occupant.
      content[type.name] = dns.length > 0 ? distinct(dns) : [toDisplay(this.root.current(holder).dn)];
    }
    return content;
  }

  private restoreTokens(before: Entry): void {
    const { root, renaming } = this;
    const [owner, tokens] = [root.tree.get(before.id), tokensOf(root, before)];
    if (!owner || tokens.length === 0) return;
    root.change(owner, {
      [TOKENS]: JSON.stringify(
        tokens.map((token) => ({
          ...token,
          domains: token.domains && (renaming.domains?.(token.domains) ?? token.domains),
        })),
      ),
      ...(owner.key !== before.key && formerDnContent(root, before, toDisplay(before.key))),
    });
  }
}
