/** How a password reaches a command: never as an argument, where others could see it. */
import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { hashForSite, requireAcceptable } from "../directory/logins/new-passwords.js";
import { generatePassword } from "../directory/operations/password-modify.js";
import type { Site } from "../directory/site.js";
import { Passwords } from "../passwords/passwords.js";
import { type Bytes, fromBuffer, fromText, toText } from "../text/bytes.js";
import { InputError } from "../text/input-error.js";
import { readWhole } from "./input.js";
import { type Options, UsageError } from "./options.js";

export interface PasswordOptions extends Options {
  readonly passwordStdin?: boolean;
  readonly generate?: boolean;
}

export interface NewPassword {
  readonly password: Bytes;
  /** The same, if it was made up and has to be shown. */
  readonly generated: string | undefined;
}

async function readFromInput(): Promise<Bytes> {
  const text = fromBuffer(await readWhole({ chunks: process.stdin, label: "standard input" }, 1)).replace(
    /^\xef\xbb\xbf|\r?\n$/g,
    "",
  );
  // Hashed as it is, a file in UTF-16 or a code page would give a password that nobody can type.
  if (text.includes("\0") || toText(text as Bytes) === undefined)
    throw new InputError("standard input is not UTF-8 text; save the password as UTF-8");
  if (/[\r\n]/.test(text))
    throw new InputError("standard input has more than one line; give the password alone");
  return text as Bytes;
}

async function askTwice(): Promise<Bytes> {
  const unseen = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output: unseen, terminal: true, historySize: 0 });
  const lines = terminal[Symbol.asyncIterator]();
  const ask = async (prompt: string): Promise<string> => {
    process.stderr.write(prompt);
    const { value, done } = await lines.next();
    process.stderr.write("\n");
    if (done) throw new InputError("no password was given, and nothing was changed");
    return value;
  };
  try {
    const [first, second] = [await ask("Password: "), await ask("Again: ")];
    if (first !== second) throw new InputError("the two passwords differ, and nothing was changed");
    return fromText(first);
  } finally {
    terminal.close();
  }
}

/** `beforeAsking` may throw, and so spare someone typing a password in vain. */
export async function obtainPassword(
  site: Site,
  options: PasswordOptions,
  beforeAsking?: () => Promise<unknown>,
): Promise<NewPassword> {
  if (options.generate || (site.passwordPolicy.generates && !options.passwordStdin)) {
    const password = generatePassword(site);
    return { password, generated: password };
  }
  if (!options.passwordStdin) {
    await beforeAsking?.();
    if (!process.stdin.isTTY)
      throw new UsageError(
        "there is no terminal on which to ask for the password; add --password-stdin or --generate",
      );
  }
  const password = await (options.passwordStdin ? readFromInput() : askTwice());
  if (password === "") throw new InputError("the password is empty");
  return { password, generated: undefined };
}

export async function withPasswords<T>(work: (passwords: Passwords) => Promise<T>): Promise<T> {
  const passwords = new Passwords();
  try {
    return await work(passwords);
  } finally {
    await passwords.close();
  }
}

export function hashNewPassword(site: Site, { password, generated }: NewPassword): Promise<Bytes[]> {
  if (!generated) requireAcceptable(site, password);
  return withPasswords((passwords) => hashForSite(site, passwords, password));
}
