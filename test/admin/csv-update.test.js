/** `export --csv`, and `import` with --update, --preview and --generate. */
import { existsSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import { binder, importing, PASSWORD } from "./csv-site.js";
import { dnOf, KINDS, newSite, replacing, smallSite } from "./site.js";

const updating = (site, lines, ...flags) => importing(site, lines, "--update", ...flags);
const rowsIn = (text) => parse(text, { columns: true });

async function variedSite(kind) {
  const site = await smallSite(kind);
  await site.do(
    ["user", "set", "ann@a.test", "--name", '=cmd|"/c calc"!A1', "--note", "a;@b, Zoë", "--quota", "1234567"],
    "user set ann@a.test --expires 2099-05-31 --recovery ann@far.test --must-change-password yes",
    "user set bob@a.test --active no --services imap,smtp --quota 0",
    "user forward bob@a.test +4930@far.test --keep-copy",
    "alias add @a.test ann@a.test",
    "alias add team@a.test bob@a.test ann@a.test --name Team --posters members,x@far.test --senders none",
    "alias set team@a.test --expires 2099-01-01T10:00Z --active no",
  );
  return site;
}

describe("an export", () => {
  it.each(KINDS)(
    "of a %s site makes the same addresses on another, and changes nothing on its own",
    async (kind) => {
      const [site, other] = [await variedSite(kind), newSite({ "domains.kind": kind })];
      const text = await site.text("export --csv");
      await other.do(importing(other, [text]));
      expect(await other.text("export --csv")).toBe(text);
      expect(await other.do("user info ann@a.test")).toMatchObject({
        name: '=cmd|"/c calc"!A1',
        quota: 1234567,
        expires: "2099-05-31",
        recovery: "ann@far.test",
        mustChangePassword: true,
      });
      expect(await other.do("alias info team@a.test")).toMatchObject({
        name: "Team",
        senders: ["none"],
        active: false,
      });
      const before = await site.dump();
      expect(await site.do(updating(site, [text]))).toMatchObject({
        accounts: 0,
        aliases: 0,
        changed: 0,
        unchanged: 6,
      });
      expect(await site.dump()).toBe(before);
    },
  );

  it("makes no catch-all of an alias whose name is a star", async () => {
    const site = await smallSite();
    await site.load(
      `dn: ${dnOf("*@a.test")}\nobjectClass: JammMailAlias\nmail: *@a.test\nmaildrop: ann@a.test\naccountActive: TRUE\nlastChange: 1\n`,
    );
    const before = await site.dump();
    await site.do(updating(site, [await site.text("export --csv")]));
    expect(await site.dump()).toBe(before);
  });

  it("has no formula, hash or deleted account", async () => {
    const site = await variedSite();
    await site.do("user delete bob@a.test --force");
    const text = await site.text("export --csv --domain a.test");
    expect(
      parse(text)
        .flat()
        .filter((cell) => /(?:^|;)[=+@-]|SSHA|bob@/.test(cell)),
    ).toEqual([]);
    expect(rowsIn(text).map(({ address }) => address)).toContain("'@a.test");
  });

  it("changes nothing even where the site has values that an import would refuse", async () => {
    const site = await smallSite();
    const note = Buffer.from(`two\r\nlines ${"x".repeat(2000)}`).toString("base64");
    await site.load(
      replacing(dnOf("ann@a.test"), "cn", "(none)", "second") +
        replacing(dnOf("bob@a.test"), "cn", "'=kept") +
        replacing(dnOf("bob@a.test"), "description:", note).replace("description:\n", "description\n") +
        replacing(dnOf("abuse@a.test"), "maildrop", "root", "a@far.test, b@far.test"),
    );
    await site.do("domain set a.test --quota 1G --active no");
    const before = await site.dump();
    for (const list of ["export --csv", "list users --csv"])
      expect(await site.do(updating(site, [await site.text(list)])), list).toMatchObject({ changed: 0 });
    expect(await site.dump()).toBe(before);
  });
});

describe("--update", () => {
  it("enables an account only by a column that says so", async () => {
    const site = await smallSite();
    await site.do("user set bob@a.test --active no");
    const lines = ["address,deleted,Archived", "ann@a.test,no,yes", "bob@a.test,no,no"];
    expect(await site.do(updating(site, lines))).toMatchObject({ changed: 1 });
    expect((await site.do("list users")).map(({ state }) => state)).toEqual(["inactive", "inactive"]);
    await site.do(updating(site, ["address,deleted,suspended", "bob@a.test,no,no"]));
    expect((await site.do("user info bob@a.test")).active).toBe(true);
  });

  it("leaves alone what has no column or an empty cell, and adds what is new", async () => {
    const site = await variedSite();
    const [ann, bob] = [await site.do("user info ann@a.test"), await site.do("user info bob@a.test")];
    const lines = [
      "address,name,quota,active,destinations,aliases",
      "ann@a.test,,2G,,,",
      "BOB@a.test,Bob,,,,team sales",
      "cy@a.test,Cy,,1,,",
    ];
    expect(await site.text(updating(site, lines))).toContain(
      "1 account, 1 alias added; 2 addresses changed, 0 unchanged",
    );
    expect(await site.do("user info ann@a.test")).toEqual({ ...ann, quota: 2 ** 31 });
    expect(await site.do("user info bob@a.test")).toEqual({
      ...bob,
      name: "Bob",
      aliases: ["sales@a.test", "team@a.test"],
    });
    expect(await site.do(updating(site, lines))).toMatchObject({ changed: 0, unchanged: 3 });
  });

  it("removes a value only where a cell says so", async () => {
    const site = await variedSite();
    await site.do(
      updating(site, [
        "address,name,quota,services,destinations,expires,recovery,posters",
        "ann@a.test,(none),domain,,,never,(none),",
        "bob@a.test,,,domain,(none),,,",
        "team@a.test,,,,ann@a.test cy@far.test,,,anyone",
      ]),
    );
    expect(await site.do("user info ann@a.test")).toMatchObject({
      name: "",
      note: "a;@b, Zoë",
      quota: 0,
      expires: null,
      recovery: "",
    });
    expect(await site.do("user info bob@a.test")).toMatchObject({
      forwards: [],
      services: ["imap", "pop3", "smtp", "sieve"],
    });
    expect(await site.do("alias info team@a.test")).toMatchObject({
      destinations: ["ann@a.test", "cy@far.test"],
      posters: ["anyone"],
    });
  });

  it("takes an account's row in a table of aliases for its forwarding alone", async () => {
    const site = await variedSite();
    const rows = [
      "ann@a.test,x@far.test,0",
      "bob@a.test,bob@a.test,1",
      "team@a.test,x@far.test,1",
      "team@a.test,y@far.test,1",
    ];
    await site.do(updating(site, ["address,goto,active", ...rows]));
    expect(await site.do("user info ann@a.test")).toMatchObject({ active: true, forwards: [] });
    expect(await site.do("user info bob@a.test")).toMatchObject({ active: false, forwards: [] });
    expect(await site.do("alias info team@a.test")).toMatchObject({
      active: true,
      destinations: ["x@far.test", "y@far.test"],
    });
  });

  it("reads a day as a spreadsheet saves it, where that has one meaning", async () => {
    const site = await smallSite();
    const days = ["2099/2/13", "13.02.2099", "13/02/2099", "2/13/2099", "01.02.2099", "02/02/2099"];
    await site.do(
      updating(site, ["address,expires", ...days.map((day, index) => `u${index}@a.test,${day}`)]),
    );
    expect((await site.text("export --csv")).match(/(?<=2099-)\d\d-\d\d/g).join(" ")).toBe(
      "02-13 02-13 02-13 02-13 02-01 02-02",
    );
  });

  it("switches single services on and off", async () => {
    const site = await variedSite();
    await site.do(updating(site, ["address,imap_active,pop3_active", "ann@a.test,1,", "bob@a.test,0,1"]));
    expect((await site.do("user info ann@a.test")).inherited).toContain("services");
    expect((await site.do("user info bob@a.test")).services).toEqual(["pop3", "smtp"]);
  });

  it("replaces a password only with --reset-passwords, and gives an account its first", async () => {
    const site = await smallSite();
    await site.do(importing(site, ["address", "cy@a.test", "di@a.test"]));
    await site.do(updating(site, ["address,password", `ann@a.test,${PASSWORD}`, `cy@a.test,${PASSWORD}`]));
    expect(site.told).toContain("ann@a.test keeps the password that it has");
    await site.do(
      updating(
        site,
        ["address,password,state", `bob@a.test,${PASSWORD},`, "ann@a.test,,"],
        "--reset-passwords",
      ),
    );
    const bind = await binder(site);
    expect([await bind("ann", "ann-secret"), await bind("bob"), await bind("cy"), await bind("di")]).toEqual([
      0, 0, 0, 49,
    ]);
    await site.do(updating(site, ["address,state", "bob@a.test,locked"]));
    await expect.poll(() => bind("bob")).toBe(49);
    expect(await site.do(updating(site, ["address,state", "bob@a.test,locked"]))).toMatchObject({
      changed: 0,
    });
  });

  it.each([
    [["address,name", "ann@a.test,A", "ann@a.test,B"], /:3: ann@a.test is on line 2 too/],
    [["address,kind", "ann@a.test,alias"], /:2: .*cannot become an alias/],
    [["address,quota", "team@a.test,1G"], /:2: .*cannot become an account/],
    [["address,posters", "ann@a.test,members"], /:2: an account has no posters/],
    [
      ["address,expires", "bob@a.test,2099-01-01", "ann@a.test,01/02/2099"],
      /:3: the expiry is not a day like/,
    ],
    [["address,destinations", "team@a.test,(none)"], /:2: an alias needs at least one destination/],
    [
      ["address,destinations,active", "team@a.test,abuse@a.test,1", "abuse@a.test,team@a.test,1"],
      /:3: that makes a loop/,
    ],
  ])("refuses all of %j", async (lines, message) => {
    const site = await variedSite();
    await site.refuses(updating(site, lines), message);
  });
});

describe("--preview", () => {
  it("names the faults of every step beside the good rows, shows no password, and stores nothing", async () => {
    const site = await smallSite();
    await site.do("domain set a.test --max-accounts 3");
    const before = await site.dump();
    const rows = [
      "ann@a.test,,1G",
      "bob@a.test,,",
      `cy@a.test,${PASSWORD},`,
      "di@a.test,,",
      "ed@a.test,short,",
      "hunter2,,",
      "fay@a.test,,lots",
    ];
    const { code, stdout, stderr } = await site.run(
      updating(site, ["address,password,quota", ...rows], "--preview"),
    );
    expect(stdout.split("\n").slice(1, -1)).toEqual(
      [
        /^2 +ann@a.test +change +quota: domain → 1G$/,
        /^4 +cy@a.test +add +account; password: from the file$/,
        /^5 +di@a.test +refuse +a.test has reached its limit of 3 accounts/,
        /^6 +ed@a.test +refuse +the password must have/,
        /^7 +refuse +the address is not written like/,
        /^8 +fay@a.test +refuse +the quota is not a size/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
    expect([code, stderr]).toEqual([1, expect.stringContaining("4 rows would be refused")]);
    expect(await site.dump()).toBe(before);
  });

  it("is not passed over for another kind of source", async () => {
    const site = await smallSite();
    const ldif = site.write("a.ldif", replacing(dnOf("ann@a.test"), "cn", "Changed"));
    await site.refuses(["import", ldif, "--preview"], "--preview is for CSV");
    await site.refuses(["import", ldif, "--update"], "--update is for CSV and --from");
    await site.refuses(
      ["import", site.write("users", "cy@a.test:x\n"), "--from", "passwd-file", "--preview"],
      "--preview is for CSV",
    );
  });
});

describe("--generate", () => {
  const LINES = ["address,password", "cy@a.test,", `di@a.test,${PASSWORD}`, "ann@a.test,"];
  const generating = (site, out, kind = "passwords", lines = LINES) =>
    updating(site, lines, "--generate", kind, "--out", out);

  it("writes the passwords of those that had none to a private file, and nowhere else", async () => {
    const site = await smallSite();
    const out = site.path("new.csv");
    const { stdout, stderr } = await site.run([...generating(site, out), "--json"]);
    const [{ address, password }, ...others] = rowsIn(readFileSync(out));
    expect([address, others, statSync(out).mode & 0o777]).toEqual(["cy@a.test", [], 0o600]);
    expect(stdout + stderr).not.toContain(password);
    const bind = await binder(site);
    expect([await bind("cy", password), await bind("di"), await bind("ann", "ann-secret")]).toEqual([
      0, 0, 0,
    ]);
  });

  it("stores nothing unless the file could be made, and makes none unless it stores", async () => {
    const site = await smallSite();
    symlinkSync(site.path("elsewhere"), site.path("link"));
    await site.refuses(generating(site, site.write("old.csv", "kept")), "old.csv exists");
    await site.refuses(generating(site, site.path("link")), "link exists");
    await site.refuses(generating(site, site.path("missing/new.csv")), /cannot write .*no such file/);
    await site.refuses(updating(site, LINES, "--generate", "passwords"), "--generate needs --out");
    await site.refuses(generating(site, site.path("new.csv"), "passwords", [...LINES, "x y@a.test,"]), ":5:");
    await site.refuses(generating(site, site.path("new.csv"), "links"), "web.url");
    await site.do([...generating(site, site.path("new.csv")), "--dry-run"]);
    expect(readFileSync(site.path("old.csv"), "utf8")).toBe("kept");
    expect(["elsewhere", "new.csv"].filter((name) => existsSync(site.path(name)))).toEqual([]);
  });

  it("writes links for the active accounts, and gives them no password", async () => {
    const site = await smallSite("jamm", { "web.url": "https://mail.a.test" });
    await site.do(
      generating(site, site.path("links.csv"), "links", ["address,active", "cy@a.test,1", "di@a.test,0"]),
    );
    expect(site.told).toContain("di@a.test is inactive, so it gets no link");
    const [{ link, expires }, ...others] = rowsIn(readFileSync(site.path("links.csv")));
    expect([link, others]).toEqual([expect.stringMatching(/^https:\/\/mail.a.test\/choose-password\//), []]);
    expect(await site.do("user info cy@a.test")).toMatchObject({ hasPassword: false, linkExpires: expires });
  });
});

it("holds a long file to a domain's caps exactly, with the room that its own rows make", async () => {
  const site = await smallSite();
  await site.do(
    "user set ann@a.test --quota 30M",
    "user set bob@a.test --quota 1M",
    "domain set a.test --max-storage 50M",
  );
  const linesOf = (length) => [
    "address,quota",
    ...Array.from({ length }, (_, index) => `u${index}@a.test,1M`),
    "ann@a.test,9M",
  ];
  await site.refuses(updating(site, linesOf(41)), /:42: the quotas of a.test may add up to 50M/);
  expect(await site.do(updating(site, linesOf(40)))).toMatchObject({ accounts: 40, changed: 1 });
});
