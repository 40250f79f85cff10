/** How an entry holds a list's members, posters and senders, and the derived keys by which the list is found from them. */
import type { NormalDn } from "../../schema/name.js";
import type { Schema } from "../../schema/schema.js";
import type { Bytes } from "../../text/bytes.js";

export const GROUP_CLASS = "mailtreeGroup";
/** The standard ones count only in an entry that has an address. */
export const GROUP_CLASSES: readonly string[] = [GROUP_CLASS, "groupOfNames", "groupOfUniqueNames"];
export const MEMBER_ATTRIBUTES: readonly string[] = ["member", "uniqueMember"];

export const POSTERS_ATTRIBUTE = "mailtreeAllowedPoster";
export const SENDERS_ATTRIBUTE = "mailtreeAllowedSender";
export const PERMIT_ATTRIBUTES: readonly string[] = [POSTERS_ATTRIBUTE, SENDERS_ATTRIBUTE];

/** Lists the groups that name the DN. */
export function memberKey(dn: NormalDn): string {
  return `group member ${dn}`;
}

/** Lists the aliases that name the address as a poster or a sender. */
export function permitKey(address: string): string {
  return `permits ${address.trim().toLowerCase()}`;
}

/** A uniqueMember may end in a bit string (RFC 4517, section 3.3.21). */
export function dnIn(value: Bytes, schema: Schema): NormalDn | undefined {
  return schema.names.parse(value.replace(/#'[01]*'B$/, "") as Bytes)?.key;
}
