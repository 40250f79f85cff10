/** A directory's content as the root sees it: loading it, seeing what a case changed, and undoing that. */
import { OID } from "../../support/wire.js";
import { SUFFIX } from "../names.js";
import { byDn, entryLines } from "./answer.js";

const PLAINLY = { controls: [{ oid: OID.manageDsaIt }] };

function succeed(result, what) {
  if (result.code !== 0) throw new Error(`the root could not ${what}: ${result.code} ${result.message}`);
  return result;
}

const depth = (dn) => dn.replace(/\\./g, "").split(",").length;
const isWithin = (dn, base) => dn === base || dn.endsWith(`,${base}`);
const fullText = (entry) => entryLines(entry).join("\n");

export class State {
  /** The root's connection. */
  client;
  #entries;
  /** By the DN as the server spells it: what was sent, what that became, and what is there now. */
  #sent = new Map();
  #loaded;
  #current;

  /** `settle` waits, on the root's connection, for work that the server does after it has answered. */
  constructor(entries, settle) {
    this.#entries = entries;
    this.settle = () => settle?.(this.client);
  }

  async load() {
    for (const entry of this.#entries) {
      await this.#add(entry);
      const found = await this.client.search(entry.dn, { scope: "base", attributes: ["1.1"], ...PLAINLY });
      this.#sent.set(succeed(found, `find ${entry.dn}`).entries[0].dn, entry);
    }
    this.#loaded = this.#current = await this.#read();
  }

  async lines() {
    return [...(await this.#read()).values()].sort(byDn).flatMap(entryLines);
  }

  /** Describes what has changed since the last call, and puts the loaded content back. */
  async takeChanges() {
    const before = this.#current;
    const after = await this.#read();
    const gone = [...before.values()].filter(({ dn }) => !after.has(dn));
    const written = [...after.values()].filter((entry) => !before.get(entry.dn)?.bytes.equals(entry.bytes));
    if (gone.length + written.length === 0) return [];
    await this.#restore(after, [...gone, ...written]);
    const isKept = (name, entry) =>
      [...gone, before.get(entry.dn)].some((old) => old?.attributes[name][0] === entry.attributes[name]?.[0]);
    const describe = (entry) => [
      ...entryLines(entry),
      `[${entry.dn}] kept: ${["entryUUID", "entryCSN"].filter((name) => isKept(name, entry))}`,
    ];
    return [...gone.sort(byDn).map(({ dn }) => `[${dn}] is gone`), ...written.sort(byDn).flatMap(describe)];
  }

  async #read() {
    const result = await this.client.search(SUFFIX, { attributes: ["*", "+"], ...PLAINLY });
    const entries = result.code === 32 ? [] : succeed(result, "read the directory").entries;
    return new Map(entries.map((entry) => [entry.dn, entry]));
  }

  async #add({ dn, attributes }) {
    succeed(await this.client.add(dn, attributes, PLAINLY), `add ${dn}`);
  }

  /** Replacing just the touched entries is quick, but an overlay may answer it by changing others. */
  async #restore(held, touched) {
    const known = this.#current;
    const roots = touched.map(({ dn }) => dn).filter((dn) => !this.#onlyChildrenChanged(held.get(dn)));
    await this.#replace(held, (dn) => roots.some((root) => isWithin(dn, root)));
    if (this.#isAsLoaded(known)) return;
    await this.#replace(this.#current, (dn) => dn !== SUFFIX);
    if (!this.#isAsLoaded(known)) throw new Error("the same entries, loaded again, came out differently");
  }

  #onlyChildrenChanged(entry) {
    const old = entry && this.#current.get(entry.dn);
    const ownText = (held) => fullText(held).replace(/hasSubordinates: .*/, held.attributes.entryCSN);
    return old !== undefined && ownText(old) === ownText(entry);
  }

  async #replace(held, isChosen) {
    for (const dn of [...held.keys()].filter(isChosen).sort((a, b) => depth(b) - depth(a))) {
      succeed(await this.client.delete(dn, PLAINLY), `delete ${dn}`);
    }
    await this.settle();
    for (const [dn, entry] of this.#sent) if (isChosen(dn)) await this.#add(entry);
    this.#current = await this.#read();
  }

  /** Entries that equal those in `known` byte for byte need no closer look. */
  #isAsLoaded(known) {
    const matches = ({ dn }) => {
      const now = this.#current.get(dn);
      return (
        now && (now.bytes.equals(known.get(dn).bytes) || fullText(now) === fullText(this.#loaded.get(dn)))
      );
    };
    return this.#current.size === this.#loaded.size && [...this.#loaded.values()].every(matches);
  }
}
