/** An entry of a dump, read without its schema. */
import { splitDn } from "../../../ldap/dn.js";
import type { Bytes } from "../../../text/bytes.js";
import type { Remark } from "../../old-site.js";

/** Every reader is given these. The classes are in lower case. */
export const COMMON_ATTRIBUTES = ["objectClass", "mail", "cn", "description", "userPassword"] as const;

const NONE: readonly string[] = [];

type Common = (typeof COMMON_ATTRIBUTES)[number];

/** It holds only the attributes that its reader asked for, so that a large dump fits in memory. */
export class DumpEntry<Attribute extends string = never> {
  readonly dn: Bytes;
  readonly origin: string;
  private readonly attributes: Readonly<Record<string, readonly string[]>>;

  constructor(dn: Bytes, origin: string, attributes: Readonly<Record<string, readonly string[]>>) {
    this.dn = dn;
    this.origin = origin;
    this.attributes = attributes;
  }

  is(objectClass: string): boolean {
    return this.values("objectClass").includes(objectClass.toLowerCase());
  }

  values(attribute: Attribute | Common): readonly string[] {
    return this.attributes[attribute] ?? NONE;
  }

  text(attribute: Attribute | Common): string | undefined {
    return this.values(attribute)[0];
  }

  /** As LDAP compares addresses and most other words: without case, and without blanks around them. */
  words(attribute: Attribute | Common): string[] {
    return this.values(attribute).map((value) => value.trim().toLowerCase());
  }

  /** `word` is in lower case. */
  has(attribute: Attribute | Common, word: string): boolean {
    return this.values(attribute).includes(word) || this.words(attribute).includes(word);
  }

  /** The values of `mail`. One that is in the DN comes first, since LDAP keeps no order. */
  addresses(): string[] {
    const all = this.words("mail");
    const named = all.length > 1 ? splitDn(this.dn)?.rdn[0]?.value.toLowerCase() : undefined;
    return named && all.includes(named) ? [named, ...all.filter((one) => one !== named)] : all;
  }

  /** A name or a note, which has one line in mailtree. */
  line(attribute: Attribute | Common): string {
    return (
      this.text(attribute)
        ?.replace(/\p{Cc}+/gu, " ")
        .trim() ?? ""
    );
  }

  remark(name: string, cause: string): Remark {
    return { origin: this.origin, name, cause };
  }
}

/** Empty for a name with no "@". */
export function domainOf(address: string): string {
  return address.includes("@") ? address.slice(address.lastIndexOf("@") + 1) : "";
}
