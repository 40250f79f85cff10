/** What the checks of single records have in common. */
import type { Dns } from "./resolver.js";

export interface Subject {
  readonly dns: Dns;
  readonly domain: string;
  /** This server's public name, if it is known. */
  readonly host: string | undefined;
  readonly isBackupMx: boolean;
}

/** A check fills this in as it goes, so that what it has found is kept if a later lookup fails. */
export interface Notes {
  found: string[];
  /** What keeps the record from working. */
  readonly faults: string[];
  /** What is unwise, or could not be judged. */
  readonly warnings: string[];
  /** The data of the record to publish, as a zone file has it. */
  advice?: string | undefined;
}

/** One string of a TXT record holds 255 bytes at most (RFC 1035, section 3.3). */
export function asTxt(text: string): string {
  const quoted = (part: string): string => `"${part.replace(/["\\]/g, "\\$&")}"`;
  return `TXT ${(text.match(/.{1,255}/gs) ?? []).map(quoted).join(" ")}`;
}

/** The "name=value; …" of DKIM and DMARC (RFC 6376, section 3.2). */
export function readTags(record: string, { faults }: Notes): Map<string, string> {
  const tags = new Map<string, string>();
  for (const part of record.split(";").filter((one) => one.trim() !== "")) {
    const [, name, value = ""] = /^([a-z]\w*)\s*=(.*)$/is.exec(part.trim()) ?? [];
    if (name === undefined) faults.push(`"${part.trim()}" is not of the form name=value`);
    else if (tags.has(name)) faults.push(`${name}= is there twice`);
    else tags.set(name, value.trim());
  }
  return tags;
}
