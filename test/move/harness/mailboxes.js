/** Mail that lies at the old paths before a move, and the logins that must find it afterwards. */
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { VMAIL } from "../../peers/dovecot.js";
import { withImap } from "../../peers/mail-client.js";

/** For a format that `plantMail` does not write, store this with doveadm. */
export const oldMessage = (user) => `Subject: Old mail of ${user}\n\nHello.\n`;

/** Makes a Maildir with one message. The folders that it creates belong to `owner`. */
export function plantMail(maildir, user, owner = VMAIL) {
  const [first] = ["cur", "new", "tmp"].map((name) => mkdirSync(join(maildir, name), { recursive: true }));
  writeFileSync(join(maildir, "cur", "1000000000.M1P1.old:2,S"), oldMessage(user));
  execFileSync("chown", ["-R", `${owner.uid}:${owner.gid}`, first ?? maildir]);
}

/** Whose old mail an IMAP login sees, or else Dovecot's refusal. */
export function oldMailSeenBy(host, login) {
  return withImap(host.dovecot.port, login, async (command) => {
    if ((await command("EXAMINE INBOX")).includes("* 0 EXISTS")) return [];
    const lines = await command("FETCH 1:* BODY.PEEK[HEADER.FIELDS (SUBJECT)]");
    return lines.flatMap((line) => /^Subject: Old mail of (.*)/.exec(line)?.[1] ?? []);
  }).catch(({ message }) => (message.includes("[AUTHENTICATIONFAILED]") ? "refused" : message));
}

/**
 * Each { user, password } logs in, and sees the mail planted for that user (or for `sees`) and nobody else's.
 * Those with `isRefused` do not get in.
 */
export async function expectOldMail(host, logins) {
  const [seen, wanted] = [[], []];
  for (const { user, password, sees = user, isRefused } of logins) {
    seen.push([user, await oldMailSeenBy(host, { user, password })]);
    wanted.push([user, isRefused ? "refused" : [sees]]);
  }
  expect(seen).toEqual(wanted);
}
