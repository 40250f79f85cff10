/** Writes through failures, and keeps account of the states that each entry may be in. */
import { expect } from "vitest";
import { HOSTING, person, ROOT } from "../support/entries.js";
import { open } from "../support/scratch.js";

const CLIENTS = 8;

export class Ledger {
  #states = new Map();
  #entries = 0;

  /** Calls `sabotage` after `count` acknowledged writes. Each client stops at its first write that is not. */
  async writeUntilFailure(servers, count, sabotage) {
    const clients = [];
    for (let index = 0; index < CLIENTS; index++)
      clients.push(await open(servers[index % servers.length], ROOT));
    let acknowledged = 0;
    let sabotaged;
    const onSuccess = () => {
      if (++acknowledged === count) sabotaged = sabotage();
    };
    await Promise.all(clients.map((client) => this.#write(client, onSuccess)));
    await sabotaged;
    expect(acknowledged).toBeGreaterThanOrEqual(count);
  }

  /** Every acknowledged write is there, and none is half done. */
  async verify(server) {
    const { code, entries } = await (await open(server, ROOT)).search(HOSTING, { scope: "one" });
    expect(code).toBe(0);
    const stored = new Map(
      entries.map(({ dn, attributes }) => [dn, `${attributes.title} ${attributes.description}`]),
    );
    for (const [dn, possible] of this.#states) expect(possible, dn).toContain(stored.get(dn) ?? "absent");
  }

  /** Takes one entry after another through its life. */
  async #write(client, onSuccess) {
    for (;;) {
      const number = this.#entries++;
      const [dn, attributes] = person(`entry${number}`, { title: "added", description: "added" });
      const changes = ["title", "description"].map((name) => ["replace", name, "modified"]);
      const steps = [
        ["added added", () => client.add(dn, attributes)],
        ["modified modified", () => client.modify(dn, changes)],
        ["absent", () => client.delete(dn)],
      ];
      for (const [state, write] of steps.slice(0, 1 + (number % 3))) {
        this.#states.set(dn, [...(this.#states.get(dn) ?? ["absent"]), state]);
        const result = await write().catch(() => undefined);
        if (!result || result.code === 52) return;
        expect(result.code).toBe(0);
        this.#states.set(dn, [state]);
        onSuccess();
      }
    }
  }
}
