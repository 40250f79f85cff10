import { MEMBERSHIPS, REFERENCES, UNIQUENESS } from "../cases/overlays.js";
import { awaitRepairs } from "../harness/refint-barrier.js";
import { HOSTING, PEOPLE, ROOT, SAMPLES } from "../names.js";

/** Users may write, but they see no addresses or members: an overlay must act with rights of its own. */
const RULES = `
access to attrs=mail,member,roleOccupant by users =w
access to * by users write by * read`;

function site(name, overlay, lines, group, config) {
  const database = [RULES, `overlay ${overlay}`, ...lines].join("\n");
  return { name, modules: [overlay], database, groups: [{ as: ["user", "root"], ...group }], ...config };
}

const unique = (name, ...lines) =>
  site(name, "unique", lines, { name: "writes", cases: UNIQUENESS, reaches: [0, 19] });

const refint = (name, ...lines) =>
  site(name, "refint", lines, { name: "writes", cases: REFERENCES }, { settle: awaitRepairs });

const memberof = (name, reaches, ...lines) =>
  site(name, "memberof", lines, { name: "groups", cases: MEMBERSHIPS, reaches });

export const OVERLAY_SITES = [
  unique("unique", "unique_uri ldap:///?mail?sub"),
  unique(
    "unique by URI",
    `unique_uri ldap:///${HOSTING}?mail,mailbox?sub?(objectClass=JammMailAccount)`,
    `unique_uri ldap:///${PEOPLE}?uid,uidNumber,telephoneNumber?one`,
    `unique_uri "ignore ldap:///${SAMPLES}?objectClass,sampleFlag?sub"`,
  ),
  unique("unique in the old syntax", `unique_base "${PEOPLE}"`, "unique_attributes mail uid"),
  refint("refint", "refint_attributes member manager owner roleOccupant seeAlso"),
  refint(
    "refint with a placeholder",
    "refint_attributes member",
    `refint_nothing "cn=nobody"`,
    `refint_modifiersname "${ROOT}"`,
  ),
  memberof("memberof", [0, 19]),
  memberof("memberof with refint", [0, 19], "memberof-refint true", "memberof-dangling error"),
  memberof(
    "memberof of postmasters",
    [0],
    "memberof-group-oc JammPostmaster",
    "memberof-member-ad roleOccupant",
    "memberof-memberof-ad memberOf",
  ),
];
