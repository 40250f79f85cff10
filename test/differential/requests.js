/**
 * The words that cases are written in. A request is data, and a case is one request or a list of
 * them that run in order. The directory is put back after every case.
 */
import { controls, OID } from "../support/wire.js";

/** `method` and `args` are those of the test client; `options` is its last argument. */
const request = (method, args, options = {}) => ({ method, args, options });

export const bind = (dn, password, options) => request("bind", [dn, password], options);
export const whoami = () => request("whoami", []);
export const extended = (oid, value) => request("extended", [oid, value]);
export const compare = (dn, name, value) => request("compare", [dn, name, value]);
export const add = (dn, attributes) => request("add", [dn, attributes]);
export const modify = (dn, ...changes) => request("modify", [dn, changes]);
export const remove = (dn) => request("delete", [dn]);
export const rename = (dn, newRdn, options) => request("rename", [dn, newRdn], options);
export const move = (dn, newRdn, newSuperior) => rename(dn, newRdn, { newSuperior });
export const setPassword = (fields) => request("passwordModify", [fields]);
export const search = (base, options) => request("search", [base], options);
export const read = (dn, ...attributes) => search(dn, { scope: "base", attributes });

/** A subtree search for names alone. */
export const find = (base, filter, options) => search(base, { filter, attributes: ["1.1"], ...options });

/** Follows a search's cookies to the last page. */
export const inPages = (pageSize, request) => ({ ...request, pageSize });

/** Sends a step as the root, whoever the case runs as. */
export const asRoot = (request) => ({ ...request, asRoot: true });

/** As a password: the one that the server made up earlier in this case. */
export const GENERATED = Symbol("generated");

export const using = (request, ...controls) => ({ ...request, controls });
export const critical = (control) => ({ ...control, critical: true, label: `critical ${control.label}` });

function labelled(name) {
  return (...args) => ({ ...controls[name](...args), label: `${name}(${args.join(", ")})` });
}

export const page = labelled("pagedResults");
export const sort = labelled("sort");
export const assertion = labelled("assertion");
export const preRead = labelled("preRead");
export const postRead = labelled("postRead");

/** Asks for a page with the cookie of the answer before. */
export const nextPage = (size) => ({ oid: OID.pagedResults, nextPageSize: size, label: `nextPage(${size})` });

/** A control by its name in OID or by its number, with any value in hexadecimal. */
export function control(name, hex) {
  const value = hex === undefined ? undefined : Buffer.from(hex, "hex");
  return { oid: OID[name] ?? name, value, label: hex === undefined ? name : `${name}(0x${hex})` };
}

export const person = (cn, more) => ({ objectClass: "person", cn, sn: "New", ...more });

export const mailAccount = (mail, more) => ({
  objectClass: ["top", "JammMailAccount"],
  mail,
  homeDirectory: "/home/vmail/domains",
  mailbox: "domain1.example/new/",
  accountActive: "TRUE",
  delete: "FALSE",
  lastChange: "1700000000",
  ...more,
});

/** The lines of a block of text, trimmed: a compact way to list filters and names. */
export function lines(strings, ...values) {
  const all = String.raw(strings, ...values).split("\n");
  return all.map((line) => line.trim()).filter(Boolean);
}
