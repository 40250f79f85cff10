/** The password for a database: as given, or from libpq's password file, which pg reads only with a warning. */
import { readFile, stat } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import type { DatabaseAddress } from "./url.js";

const FIELD = String.raw`((?:[^:\\]|\\.)*)`;
const LINE = new RegExp(`^${Array(5).fill(FIELD).join(":")}`);

const unescaped = (field: string): string => field.replace(/\\(.)/g, "$1");

/** Asked at each login, so that a changed file needs no restart. */
export async function passwordFor(address: DatabaseAddress, user: string): Promise<string> {
  const {
    password,
    passfile = join(homedir(), ".pgpass"),
    host = "localhost",
    port = "5432",
    dbname = user,
  } = address;
  if (password !== undefined) return password;
  const text = await readFile(passfile, "utf8").catch(() => "");
  if (text && (await stat(passfile)).mode & 0o077)
    throw new Error(`others can read ${passfile}; run chmod 600 on it`);
  const wanted = [host.startsWith("/") ? [host, "localhost"] : [host], [port], [dbname], [user]];
  for (const line of text.split(/\r?\n/)) {
    const fields = LINE.exec(line)?.slice(1) ?? [];
    const found = fields.pop();
    if (found && fields.every((field, index) => field === "*" || wanted[index]?.includes(unescaped(field))))
      return unescaped(found);
  }
  throw new Error(`it asks for a password; give one in PGPASSWORD or ${passfile}`);
}
