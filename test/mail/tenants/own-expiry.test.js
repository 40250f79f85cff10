import { describe, expect, it } from "vitest";
import { read } from "../../support/entries.js";
import { COURIER, code, GUIDE_RULES, JAMM, sharedSite, tenant } from "./sites.js";

const [OK, FORBIDDEN] = [0, 50];
const [SOON, LATER] = ["80000101000000Z", "90000101000000Z"];

describe("a drop-in with no tenant rules, whose people write their own entries", () => {
  const site = sharedSite({ rules: GUIDE_RULES });

  it.each([
    ["Jamm", JAMM],
    ["Courier", COURIER],
  ])("lets nobody in a %s domain lift their own expiry", async (_, tree) => {
    const own = await tenant(site, tree);
    const expire = (client, [dn], ...values) =>
      code(client.modify(dn, [["replace", "mailtreeExpires", values]]));
    for (const person of [own.user, own.boss]) {
      const [dn] = person;
      await site.root.modify(dn, [["add", "objectClass", ["mailtreeObject"]]]);
      expect(await expire(site.root, person, SOON)).toBe(OK);
      const client = await site.login(person);
      expect(await expire(client, person)).toBe(FORBIDDEN);
      expect(await expire(client, person, LATER)).toBe(FORBIDDEN);
      expect(await code(client.modify(dn, [["replace", "cn", ["Still mine"]]]))).toBe(OK);
      expect(await read(client, dn, "mailtreeExpires")).toEqual({ mailtreeExpires: [SOON] });
    }
    expect(await expire(await site.login(own.boss), own.user, LATER)).toBe(OK);
  });
});
