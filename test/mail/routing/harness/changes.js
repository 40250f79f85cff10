/**
 * Random changes to a site, each written for every way in that can make it. The names are few, so that
 * aliases, tags, catch-alls and domains keep running into each other.
 */

export const DOMAINS = ["a.test", "b.test", "c.test"];
const OTHER_NAMES = ["x.test", "y.test"];
export const PEOPLE = ["ann", "bob", "cy"];
const GROUPS = ["sales", "team", "all"];
const TAGS = ["+x", "+vip", "+x+vip"];
const ELSEWHERE = ["Reply-AbC@far.test", "+4930123@far.test", "pat@far.test", "a%b!c@far.test"];
const TEMPLATES = [
  "%n@DOMAIN",
  "@DOMAIN",
  "%n+x@DOMAIN",
  "%=@far.test",
  "ann@%d",
  "team@%d",
  "%{n}x@%d.far.test",
];
/** As it is typed, and as it is stored. */
export const EXPIRIES = {
  past: ["2001-01-01", ["20010102000000Z"]],
  future: ["9000-01-01", ["90000102000000Z"]],
  never: ["never", []],
};
export const PASSWORD = "a password";

export function namesFrom({ pick, chance }) {
  const domain = () => pick(["a.test", "a.test", "a.test", "b.test", "b.test", "c.test"]);
  const anyDomain = () => (chance(15) ? pick(OTHER_NAMES) : domain());
  const local = () => (chance(12) ? pick(["postmaster", "abuse", "nobody"]) : pick([...PEOPLE, ...GROUPS]));
  const tagged = (percent) => local() + (chance(percent) ? pick(TAGS) : "");
  return {
    domain,
    source: () => `${chance(12) ? "" : tagged(25)}@${domain()}`,
    destination: () => (chance(12) ? pick(ELSEWHERE) : `${tagged(25)}@${anyDomain()}`),
    template: () => pick(TEMPLATES).replace("DOMAIN", anyDomain()),
    recipient() {
      const address = `${tagged(30)}${chance(12) ? "+other" : ""}@${chance(4) ? "far.test" : anyDomain()}`;
      return chance(10) ? address.replace(/^./, (letter) => letter.toUpperCase()) : address;
    },
  };
}

const domainOf = (address) => address.split("@")[1];
const path = (kind, name) => `/${kind}/${encodeURIComponent(name)}`;
const yesOrNo = (on) => (on ? "yes" : "no");
const isJamm = (entry) => entry.objectClass.some((name) => name.startsWith("Jamm"));
const replacing = (entry, name, values) => ({ dn: entry.dn, modify: [["replace", name, values]] });

function switching(entry, flag, on) {
  const [jamm, courier] = {
    active: ["accountActive", "mailtreeActive"],
    deleted: ["delete", "mailtreeDeleted"],
  }[flag];
  const value = [on ? "TRUE" : "FALSE"];
  return isJamm(entry) ? replacing(entry, jamm, value) : withOwnClass(entry, courier, value);
}

function withOwnClass(entry, name, values) {
  const needed = entry.objectClass.includes("mailtreeObject")
    ? []
    : [["add", "objectClass", ["mailtreeObject"]]];
  return { dn: entry.dn, modify: [...needed, ["replace", name, values]] };
}

function newAlias(domain, address, maildrop) {
  const content = isJamm(domain)
    ? { objectClass: ["JammMailAlias"], accountActive: ["TRUE"], lastChange: ["1"] }
    : { objectClass: ["mailtreeAddress", "CourierMailAlias"] };
  const dn = `mail=${address.replaceAll("+", "\\2B")},${domain.dn}`;
  return { dn, add: { ...content, mail: [address], maildrop } };
}

/** `entries` are those below o=hosting, with their attributes and mailtreeKind. */
export function randomChange(dice, entries) {
  const { pick, chance, several } = dice;
  const names = namesFrom(dice);
  const ofKind = (kind) =>
    entries.filter((entry) => entry.mailtreeKind?.[0].replace("relay", "domain") === kind);
  const isDeleted = (entry) => (entry.delete ?? entry.mailtreeDeleted)?.[0] === "TRUE";
  const isActive = (entry) => (entry.accountActive ?? entry.mailtreeActive)?.[0] !== "FALSE";
  const nameOf = (domain) => (domain.jvd ?? domain.o)[0];
  const domainNamed = (name) => ofKind("domain").find((domain) => nameOf(domain) === name);
  const ownerOf = (address) => entries.find((entry) => entry.mail?.includes(address) && !isDeleted(entry));
  const destinationsOf = (entry) => entry?.maildrop ?? entry?.mailtreeForward ?? [];
  /** Mostly one that is switched off, if there is one, so that loops can lie in wait for that. */
  const pickToggled = (choices, isOff) => (chance(70) && pick(choices.filter(isOff))) || pick(choices);

  const forwarding = entries.filter((entry) => destinationsOf(entry).some((one) => one !== "postmaster"));
  /** Often one that leads on, or that something leads to, so that chains grow and close. */
  function destination() {
    const known = chance(55) && pick(forwarding)?.mail[0].replace(/^@/, "nobody@");
    if (!known) return names.destination();
    const [local, domain] = known.split("@");
    const tagged = chance(30) ? local.replace(/\+.*|$/, pick(["", ...TAGS])) : local;
    return `${tagged}@${chance(12) ? pick(OTHER_NAMES) : domain}`;
  }
  function source() {
    const named = forwarding.flatMap(destinationsOf).filter((one) => /^[a-z+]+@[abc]\.test$/.test(one));
    const known = chance(50) && pick(named);
    return known ? known.replace(/(?=@)/, chance(20) ? pick(TAGS) : "") : names.source();
  }

  function overLdap(address, fresh) {
    const [owner, domain] = [ownerOf(address), domainNamed(domainOf(address))];
    const known = destinationsOf(owner).map((one) => one.toLowerCase());
    const all = [...destinationsOf(owner), ...fresh.filter((one) => !known.includes(one.toLowerCase()))];
    if (!owner) return newAlias(domain, address, all);
    return owner.maildrop ? replacing(owner, "maildrop", all) : withOwnClass(owner, "mailtreeForward", all);
  }

  function addDestinations(address = source(), next = destination) {
    const owner = ownerOf(address);
    const isAccount = owner?.mailtreeKind[0] === "account";
    const copy = isAccount && chance(50) ? [address] : [];
    const fresh = [...new Set([...several(1, 3, next), ...copy])];
    const destinations = [...destinationsOf(owner).filter((one) => one !== "postmaster"), ...fresh].join(
      "\n",
    );
    const domain = domainOf(address);
    const web = !owner
      ? ["addAlias", `POST /domains/${domain}/aliases`, { domain }, { address, destinations }]
      : isAccount
        ? ["setForwarding", `PUT ${path("accounts", address)}/forwarding`, { address }, { destinations }]
        : ["changeAlias", `PUT ${path("aliases", address)}`, { address }, { destinations }];
    return {
      command: ["alias", "add", "--", address, ...fresh],
      csv: `address,goto\n${address},"${fresh.join(",")}"\n`,
      web,
      ldap: overLdap(address, fresh),
    };
  }

  function addTemplates() {
    const address = chance(50) ? `@${names.domain()}` : source();
    return addDestinations(address, () => (chance(70) ? names.template() : destination()));
  }

  /** What only other tools write. */
  function addOddDestination() {
    const address = chance(15) ? `@${names.domain()}` : source();
    const odd = pick([
      `${destination()}, ${destination()}`,
      `Team: ${destination()}; ${destination()}`,
      `${pick(PEOPLE)}%${names.domain()}`,
      `Some One <${destination()}>`,
      pick([...PEOPLE, ...GROUPS, "root", "postmaster"]),
      ...(address.startsWith("@") ? Array(4).fill(`@${names.domain()}`) : [address]),
      destination().toUpperCase(),
    ]);
    return { ldap: overLdap(address, [odd]) };
  }

  function deleteAlias() {
    const alias = pick(ofKind("alias").filter(({ roleOccupant }) => !roleOccupant));
    const address = alias?.mail[0];
    return (
      alias && {
        command: ["alias", "delete", address],
        web: ["deleteAlias", `DELETE ${path("aliases", address)}`, { address }, {}],
        ldap: { dn: alias.dn, remove: true },
      }
    );
  }

  function dropDestination() {
    const entry = pick(entries.filter((one) => destinationsOf(one).length > 1 && !isDeleted(one)));
    if (!entry) return undefined;
    const dropped = pick(destinationsOf(entry));
    const attribute = entry.maildrop ? "maildrop" : "mailtreeForward";
    return {
      command: ["alias", "delete", entry.mail[0], dropped],
      ldap: { dn: entry.dn, modify: [["delete", attribute, [dropped]]] },
    };
  }

  function toggleAddress() {
    const entry = pickToggled([...ofKind("account"), ...ofKind("alias")], (one) => !isActive(one));
    const [address, active] = [entry.mail[0], !isActive(entry)];
    return {
      ldap: switching(entry, "active", active),
      ...(entry.mailtreeKind[0] === "alias" && {
        command: ["alias", "set", address, "--active", yesOrNo(active)],
        web: ["changeAlias", `PUT ${path("aliases", address)}`, { address }, { active }],
      }),
      ...(entry.mailtreeKind[0] === "account" && {
        command: ["user", "set", address, "--active", yesOrNo(active)],
        web: ["changeAccount", `PATCH ${path("accounts", address)}`, { address }, { active }],
      }),
    };
  }

  function deleteOrRestoreAccount() {
    const entry = pickToggled(ofKind("account"), isDeleted);
    const [address] = entry.mail;
    const route = path("accounts", address);
    return isDeleted(entry)
      ? {
          command: ["user", "restore", address],
          web: ["restoreAccount", `POST ${route}/restore`, { address }, {}],
        }
      : {
          command: ["user", "delete", address, "--force"],
          web: ["deleteAccount", `DELETE ${route}`, { address }, { force: true }],
          ldap: switching(entry, "deleted", true),
        };
  }

  function addAccount() {
    const address = `${pick([...PEOPLE, "postmaster", "abuse"])}@${names.domain()}`;
    const domain = domainOf(address);
    return {
      command: ["user", "add", address, "--password-stdin"],
      csv: `address,password\n${address},${PASSWORD}\n`,
      web: ["addAccount", `POST /domains/${domain}/accounts`, { domain }, { address, password: PASSWORD }],
    };
  }

  function relocate() {
    const moved = chance(30) && pick(ofKind("relocated"));
    const address = moved ? moved.mail[0] : source();
    const [domain, newAddress] = [domainOf(address), "new@far.test"];
    return moved
      ? {
          command: ["relocated", "delete", address],
          web: ["deleteRelocated", `DELETE ${path("relocated", address)}`, { address }, {}],
          ldap: { dn: moved.dn, remove: true },
        }
      : {
          command: ["relocated", "add", address, newAddress],
          web: ["addRelocated", `POST /domains/${domain}/relocated`, { domain }, { address, newAddress }],
        };
  }

  function toggleOtherName() {
    const name = pick(OTHER_NAMES);
    const primary = ofKind("domain").find((entry) => entry.mailtreeAliasDomain?.includes(name));
    const domain = names.domain();
    if (primary)
      return {
        command: chance(70) ? ["alias-domain", "switch", name, domain] : ["alias-domain", "delete", name],
      };
    const entry = domainNamed(domain);
    return {
      command: ["alias-domain", "add", name, domain],
      web: ["addOtherName", `POST /domains/${domain}/alias-domains`, { domain }, { name }],
      ldap: withOwnClass(entry, "mailtreeAliasDomain", [...(entry.mailtreeAliasDomain ?? []), name]),
    };
  }

  function toggleDomain() {
    const entry = pickToggled(ofKind("domain"), (one) => isDeleted(one) || !isActive(one));
    const [domain, active] = [nameOf(entry), !isActive(entry)];
    if (isDeleted(entry))
      return {
        command: ["domain", "restore", domain],
        web: ["restoreDomain", `POST /domains/${domain}/restore`, { domain }, {}],
        ldap: switching(entry, "deleted", false),
      };
    if (active || chance(70))
      return {
        command: ["domain", "set", domain, "--active", yesOrNo(active)],
        web: ["changeDomain", `PATCH /domains/${domain}`, { domain }, { active }],
        ldap: switching(entry, "active", active),
      };
    return { command: ["domain", "delete", domain, "--force"], ldap: switching(entry, "deleted", true) };
  }

  function switchOfDomain(flag, field, attribute) {
    const entry = pickToggled(ofKind("domain"), (one) => flag === "--backup-mx" && one[attribute]);
    const [domain, on] = [nameOf(entry), entry[attribute]?.[0] !== "TRUE"];
    return {
      command: ["domain", "set", domain, flag, yesOrNo(on)],
      web: ["changeDomain", `PATCH /domains/${domain}`, { domain }, { [field]: on }],
      ldap: withOwnClass(entry, attribute, on ? ["TRUE"] : []),
    };
  }

  /** One of the domains that have addresses of their own becomes an alias domain too, or stops being one. */
  function setAliasOf() {
    const domain = pick(["b.test", "c.test", "c.test"]);
    const aliasOf = chance(25) ? "none" : pick(["a.test", "a.test", "b.test"]);
    return {
      command: ["domain", "set", domain, "--alias-of", aliasOf],
      web: ["changeDomain", `PATCH /domains/${domain}`, { domain }, { aliasOf }],
    };
  }

  function setExpiry() {
    const entry = pickToggled(
      [...ofKind("account"), ...ofKind("alias")],
      (one) => one.mailtreeExpires && chance(50),
    );
    const [[address], [expires, stored]] = [entry.mail, pick(Object.values(EXPIRIES))];
    const isAlias = entry.mailtreeKind[0] === "alias";
    return {
      command: [isAlias ? "alias" : "user", "set", address, "--expires", expires],
      web: isAlias
        ? ["changeAlias", `PUT ${path("aliases", address)}`, { address }, { expires }]
        : ["changeAccount", `PATCH ${path("accounts", address)}`, { address }, { expires }],
      ldap: withOwnClass(entry, "mailtreeExpires", stored),
    };
  }

  function setPermit(field, attribute, words) {
    const entry = pick(forwarding.filter((one) => one.mailtreeKind[0] === "alias"));
    if (!entry) return undefined;
    const [address] = entry.mail;
    const one = () => (chance(50) ? pick(words) : names.destination().toLowerCase());
    const values = chance(10) ? ["none"] : [...new Set(several(1, 2, one))];
    return {
      command: ["alias", "set", address, `--${field}`, values.join()],
      web: ["changeAlias", `PUT ${path("aliases", address)}`, { address }, { [field]: values.join() }],
      ldap: withOwnClass(entry, attribute, values),
    };
  }

  /** Now and then a DN of another domain, which must not count. */
  function addMembers() {
    const address = source();
    const [owner, domain] = [ownerOf(address), domainNamed(domainOf(address))];
    const near = entries.filter(({ dn, mail }) => mail && (dn.endsWith(domain.dn) || chance(10)));
    const member = [
      ...new Set([...(owner?.member ?? []), ...several(1, 3, () => (pick(near) ?? domain).dn)]),
    ];
    if (!owner) {
      const add = { objectClass: ["mailtreeAddress", "mailtreeGroup"], mail: [address], member };
      return { ldap: { dn: newAlias(domain, address).dn, add } };
    }
    const needed = owner.objectClass.includes("mailtreeGroup")
      ? []
      : [["add", "objectClass", ["mailtreeGroup"]]];
    return { ldap: { dn: owner.dn, modify: [...needed, ["replace", "member", member]] } };
  }

  function renameAddress() {
    const entry = pick([...ofKind("account"), ...ofKind("alias")].filter((one) => !isDeleted(one)));
    const [address, isAccount] = [entry.mail[0], entry.mailtreeKind[0] === "account"];
    const newAddress = isAccount ? `${pick([...PEOPLE, ...GROUPS])}@${names.domain()}` : source();
    const oldAddress = pick(["alias", "alias", "relocated", "none"]);
    const [word, name, kind] = isAccount
      ? ["user", "renameAccount", "accounts"]
      : ["alias", "renameAlias", "aliases"];
    return {
      command: [word, "rename", "--old-address", oldAddress, "--", address, newAddress],
      web: [name, `POST ${path(kind, address)}/rename`, { address }, { newAddress, oldAddress }],
    };
  }

  const weighted = [
    [3, renameAddress],
    [4, setExpiry],
    [4, addMembers],
    [3, () => setPermit("posters", "mailtreeAllowedPoster", ["members", "members", "domain"])],
    [2, () => setPermit("senders", "mailtreeAllowedSender", ["members"])],
    [4, addTemplates],
    [2, setAliasOf],
    [2, () => switchOfDomain("--inactive-to-catch-all", "inactiveToCatchAll", "mailtreeInactiveToCatchAll")],
    [1, () => switchOfDomain("--backup-mx", "backupMx", "mailtreeBackupMx")],
    [14, () => addDestinations()],
    [3, addOddDestination],
    [2, deleteAlias],
    [2, dropDestination],
    [3, toggleAddress],
    [3, deleteOrRestoreAccount],
    [1, addAccount],
    [2, relocate],
    [3, toggleOtherName],
    [1, toggleDomain],
  ].flatMap(([weight, make]) => Array(weight).fill(make));
  return pick(weighted)() ?? addDestinations();
}

/** The same write as a change record. */
export function ldifOf({ dn, add, modify }) {
  const lines = (name, values) => values.map((value) => `${name}: ${value}\n`).join("");
  if (add)
    return `dn: ${dn}\n${Object.entries(add)
      .map((pair) => lines(...pair))
      .join("")}\n`;
  if (!modify) return `dn: ${dn}\nchangetype: delete\n\n`;
  const parts = modify.map(([kind, name, values]) => `${kind}: ${name}\n${lines(name, values)}-\n`);
  return `dn: ${dn}\nchangetype: modify\n${parts.join("")}\n`;
}
