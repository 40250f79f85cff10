/** The layouts in which other systems keep a mail site in LDAP, and how to know an entry of each. */

export interface Layout {
  readonly name: string;
  /** The KIND of `import --from`, where there is one. */
  readonly importer?: string;
  /** Classes, each with an attribute that tells it from another schema's class of that name. In lower case. */
  readonly marks: readonly (readonly [string, string])[];
}

export const IREDMAIL: Layout = {
  name: "iRedMail",
  importer: "iredmail",
  marks: [
    ["maildomain", "domainname"],
    ["mailuser", "enabledservice"],
  ],
};

export const PHAMM: Layout = {
  name: "Phamm",
  importer: "phamm",
  marks: [
    ["virtualdomain", "vd"],
    ["virtualbackupdomain", "vd"],
    ["virtualmailaccount", "vdhome"],
  ],
};

export const POSTFIX_BOOK: Layout = {
  name: "postfix-book",
  importer: "postfix-book",
  marks: [
    ["postfixbookmailaccount", "mail"],
    ["postfixbookmailforward", "mail"],
  ],
};

const YUNOHOST: Layout = {
  name: "YunoHost",
  marks: [
    ["maildomain", "virtualdomain"],
    ["userpermissionynh", "mail"],
  ],
};

export const FOREIGN_LAYOUTS: readonly Layout[] = [IREDMAIL, PHAMM, POSTFIX_BOOK, YUNOHOST];

/** `classes` are in lower case. */
export function layoutOf(
  classes: readonly string[],
  has: (attribute: string) => boolean,
): Layout | undefined {
  return FOREIGN_LAYOUTS.find(({ marks }) =>
    marks.some(([name, attribute]) => classes.includes(name) && has(attribute)),
  );
}

/** Whether it is one of Jamm's or Courier's. `name` is in lower case. */
export function isNativeClass(name: string): boolean {
  return /^(?:jamm|courier)(?:mail|virtual)/.test(name);
}
