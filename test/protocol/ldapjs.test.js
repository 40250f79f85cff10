import { promisify } from "node:util";
import ldap from "ldapjs";
import { describe, expect, it, onTestFinished } from "vitest";
import { account, domain, HOSTING, ROOT } from "../support/entries.js";
import { serve } from "../support/scratch.js";

function clientOf({ url }) {
  const client = ldap.createClient({ url }).on("error", () => {});
  onTestFinished(() => client.destroy());
  const call = (method, ...args) => promisify(client[method]).call(client, ...args);
  async function search(base, options) {
    const results = await call("search", base, { scope: "sub", ...options });
    const entries = [];
    results.on("searchEntry", ({ pojo }) => entries.push(pojo));
    await new Promise((resolve, reject) => results.on("end", resolve).on("error", reject));
    return entries;
  }
  return { call, search };
}

describe("a program that uses the ldapjs client", () => {
  it("binds, adds, searches, modifies, compares, renames and deletes", async () => {
    const { call, search } = clientOf(await serve({ settings: { "access.refuse_ldap_renames": "no" } }));
    const [dn, attributes] = account("ann@a.example", { cn: "Ann", userPassword: "ann-pw" });
    await call("bind", ROOT.dn, ROOT.password);
    await call("add", ...domain("a.example"));
    await call("add", dn, attributes);

    await call("bind", dn, "ann-pw");
    await call(
      "modify",
      dn,
      new ldap.Change({ operation: "replace", modification: { type: "cn", values: ["Änne"] } }),
    );
    expect(
      await search(HOSTING, { filter: "(&(mail=ann@*)(accountActive=TRUE))", attributes: ["cn"] }),
    ).toMatchObject([{ objectName: dn, attributes: [{ type: "cn", values: ["Änne"] }] }]);
    expect(await call("compare", dn, "mail", "ANN@a.example")).toBe(true);

    await call("bind", ROOT.dn, ROOT.password);
    const renamed = dn.replace("ann@", "anne@");
    await call("modifyDN", dn, renamed);
    expect(await search(HOSTING, { filter: "(mail=*)" })).toMatchObject([{ objectName: renamed }]);
    await call("del", renamed);
    expect(await search(HOSTING, { filter: "(mail=*)" })).toEqual([]);
    await call("unbind");
  });

  it("gets the errors that it knows", async () => {
    const { call, search } = clientOf(await serve());
    await expect(call("bind", ROOT.dn, "wrong")).rejects.toBeInstanceOf(ldap.InvalidCredentialsError);
    await expect(search(`o=none,${HOSTING}`)).rejects.toBeInstanceOf(ldap.NoSuchObjectError);
  });
});
