/** What a real Postfix does after an undo. */
import { afterAll, beforeAll, expect, it } from "vitest";
import { describeWith } from "../../peers/installed.js";
import { newDomain } from "../routing/harness/domain.js";
import { startHost } from "../routing/harness/host.js";
import { MAIL_HOST } from "./site.js";

describeWith(MAIL_HOST, "after an undo", () => {
  let host;
  beforeAll(async () => {
    host = await startHost();
  });
  afterAll(() => host?.stop());

  it("mail takes the way that it took before a deletion or a rename", async () => {
    const site = await newDomain(host);
    await site.run("alias add team@ ann@ bob@");
    for (const [line, meanwhile] of [
      ["user delete ann@ --force", "bob@"],
      ["user rename ann@ anna@ --old-address none", "anna@ bob@"],
      ["alias set team@ --destinations bob@", "bob@"],
    ]) {
      await site.run(line);
      await site.delivers("team@", meanwhile);
      const [{ id }] = (await host.root.ok(`GET /audit?subject=${site.name}`)).items;
      await site.run(`undo ${id}`);
      await site.delivers("team@", "ann@ bob@");
    }
    await site.delivers("ann@", "ann@");
    expect((await host.send(site.at("anna@"))).delivered ?? []).toEqual([]);
  });
});
