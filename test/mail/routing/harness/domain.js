/** For tests of single cases, which share one host. */
import { expect } from "vitest";
import { PASSWORD } from "./changes.js";

let sites = 0;

/** A domain of the test's own, with ann and bob. In what `at` is given, a bare "@" stands for it. */
export async function newDomain(host) {
  const name = `d${++sites}.test`;
  await host.root.ok("POST /domains", { domain: name });
  for (const address of ["ann", "bob"])
    await host.root.ok(`POST /domains/${name}/accounts`, { address, password: PASSWORD });
  const at = (text) => text.replace(/@(?=$|[\s/])/g, `@${name}`);
  return {
    name,
    at,
    run: (...lines) => host.run(...lines.map(at)),
    async refuses(line, message) {
      const { code, stderr } = await host.attempt(at(line));
      expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining(at(message)) });
    },
    /** Postfix and `trace` both give these final recipients. */
    async delivers(to, finals) {
      const expected = finals.split(" ").map(at).sort();
      expect(await host.send(at(to))).toMatchObject({ delivered: expected, bounced: [] });
      expect((await host.trace(at(to))).delivered.toSorted()).toEqual(expected);
    },
    destinations: async (alias) => (await host.root(`GET /aliases/${at(alias)}`)).body.destinations,
  };
}

export async function replyToSender(host, user, from) {
  const smtp = await host.smtp(user);
  const reply = await smtp.send({ from, to: "pat@far.test" });
  smtp.close();
  expect((await host.trace(from)).senders.includes(user)).toBe(reply.startsWith("250"));
  return reply.slice(0, 3);
}
