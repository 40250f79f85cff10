/** Where an import takes an old account's mail to lie. test/mail/clients/own-storage has Dovecot's word on it. */
import { mkdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parseAddress } from "../../dist/mail/address.js";
import { checkMailLocation, mailLocator } from "../../dist/migrate/mail-location.js";
import { scratch } from "../support/scratch.js";

const ANN = parseAddress("ann@a.test");

/** `folders` are made below the mail root. With none, the root is not on this machine. */
function siteWith(folders, settings = {}) {
  const root = scratch()("mail");
  for (const folder of folders) mkdirSync(`${root}/${folder}`, { recursive: true });
  const storage = { root, owner: "5000:5000", format: "maildir", mailboxRoot: "", ...settings };
  return { root, locate: (old, options = {}) => mailLocator(storage, options)(ANN, old) };
}

describe("an old account's mail", () => {
  it.each([
    [["a.test/ann/cur"], {}, "a.test/ann/"],
    [["a.test/ann/mdbox/mailboxes"], { format: "mdbox" }, "a.test/ann/"],
    [["a.test/ann/Maildir/cur"], { mailboxRoot: "Maildir" }, "a.test/ann/Maildir/"],
  ])("in %s is stored as user add would store it", (folders, settings, mailbox) => {
    const { root, locate } = siteWith(folders, settings);
    expect(locate({ home: "a.test/ann/", uid: 5000, gid: 5000 }).content).toStrictEqual({
      homeDirectory: root,
      mailbox,
      mailtreeMailFormat: undefined,
      mailtreeHome: undefined,
      uidNumber: undefined,
      gidNumber: undefined,
    });
  });

  it("keeps its home where that has Sieve scripts, or may have", () => {
    for (const folders of [["a.test/ann/sieve"], []]) {
      const { root, locate } = siteWith(folders);
      expect(locate({ home: "a.test/ann" }).content.mailtreeHome).toBe(`${root}/a.test/ann`);
    }
  });

  it("does not keep a home that a whole site or domain has", () => {
    const { root, locate } = siteWith(["sieve", "a.test/sieve"]);
    for (const home of [root, "a.test"])
      expect(locate({ home, location: "maildir:%d/%u" }).content.mailtreeHome).toBeUndefined();
  });

  it("is where the source says, else the option, else the disk, else the system's habit", () => {
    const { root, locate } = siteWith(["h/sdbox/mailboxes"]);
    const options = { mailLocation: "maildir:~/option", usualLocation: "maildir:~/usual" };
    const where = (old, given) => {
      const { content, mailPath, found } = locate(old, given);
      return [content.mailtreeMailFormat, mailPath.slice(root.length), found];
    };
    expect(where({ home: "h", location: "mdbox:~/own" }, options)).toEqual(["mdbox", "/h/own", false]);
    expect(where({ home: "h" }, options)).toEqual(["maildir", "/h/option", false]);
    expect(where({ home: "h" }, { usualLocation: options.usualLocation })).toEqual([
      "sdbox",
      "/h/sdbox",
      true,
    ]);
    expect(where({ home: "new" }, { usualLocation: options.usualLocation })).toEqual([
      "maildir",
      "/new/usual",
      false,
    ]);
    expect(where({ home: "new" })).toEqual(["maildir", "/new", false]);
    expect(where({ home: "h", location: "~/sdbox" })).toEqual(["sdbox", "/h/sdbox", true]);
    expect(where({ home: "h", location: "dbox:" })).toEqual(["sdbox", "/h/sdbox", true]);
    expect(locate({ home: "/no/such/home" }).found).toBeUndefined();
  });

  it.each([
    ["maildir:/m/%d/%1n/%1.1n/%u", "/m/a.test/a/n/ann@a.test", "maildir"],
    ["maildir:%Lh/Maildir/:INDEX=%Lh/Maildir/", "/home/ann/Maildir", "maildir"],
    ["sdbox:/m/%{user | domain}/%{user|username|upper}/%{uid}", "/m/a.test/ANN/7", "sdbox"],
    [
      "mdbox:%{home}/100%%:VOLATILEDIR=/tmp/%2.256Nu:ALT=/s/%n:LAYOUT=fs",
      "/Home/ann/100%",
      "mdbox:ALT=/s/ann",
    ],
    ["maildir:~/a::b:LAYOUT=FS:UTF-8:INDEX=MEMORY", "/Home/ann/a:b", "maildir:LAYOUT=fs:UTF-8"],
  ])("follows %s", (mailLocation, path, format) => {
    checkMailLocation(mailLocation);
    const { content, mailPath } = siteWith([]).locate({ home: "/Home/ann", uid: 7 }, { mailLocation });
    expect([mailPath, content.mailtreeMailFormat, content.uidNumber]).toEqual([path, format, "7"]);
    expect(content.homeDirectory + content.mailbox).toBe(`${path}/`);
  });

  it.each([
    [{ home: "a/../b" }, '".."'],
    [{ home: "/home/zoë" }, "ASCII"],
    [{ uid: 0 }, "uid cannot be 0"],
    [{ gid: 0 }, "gid cannot be 0"],
    [{ home: "/" }, "holds the mail root"],
    [{ location: "maildir:/m/%i" }, "has none"],
    [{ home: "both" }, "more than one mailbox"],
  ])("is refused for %j", (old, message) => {
    expect(() => siteWith(["both/cur", "both/Maildir/cur"]).locate(old)).toThrow(message);
  });

  it.each([
    ["~/Maildir", "needs a format and a path"],
    ["mbox:INBOX=/var/mail/%u", "needs a format and a path"],
    ["imapc:~/imapc", "not a mail format"],
    ["maildir:/m/%2Mu/%u", 'cannot fill in "%2M"'],
    ["maildir:/m/%{user | md5}", "cannot fill in"],
    ["maildir:~:LAYOUT=index", "cannot pass"],
    ["maildir:/var/mail", "the same for every account"],
  ])("cannot be at --mail-location %s", (text, message) => {
    expect(() => checkMailLocation(text)).toThrow(message);
  });
});
