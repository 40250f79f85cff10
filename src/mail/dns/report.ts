/** A domain's mail records in the DNS: what is there, what is wrong, and what to publish. */
import type { KeyObject } from "node:crypto";
import { checkDkim } from "./dkim.js";
import { checkDmarc } from "./dmarc.js";
import { checkMx } from "./mx.js";
import { LookupFailure } from "./resolver.js";
import { checkSpf } from "./spf.js";
import type { Notes, Subject } from "./verdict.js";

/** "unknown" is for a lookup that failed. */
export type DnsStatus = "ok" | "warning" | "wrong" | "missing" | "unknown";

export interface DnsCheck {
  readonly kind: "MX" | "SPF" | "DMARC" | "DKIM";
  readonly name: string;
  readonly status: DnsStatus;
  readonly found: readonly string[];
  readonly problems: readonly string[];
  /** A line for a zone file. */
  readonly record: string | null;
}

export interface DnsReport {
  readonly domain: string;
  readonly host: string | null;
  readonly checks: readonly DnsCheck[];
}

/** Anyone may put anything in their records. This is how a zone file writes what is not printable. */
function printable(text: string): string {
  return text.replace(/[^ -~]/g, (one) => `\\${String(one.charCodeAt(0)).padStart(3, "0")}`);
}

function statusOf({ found, faults, warnings }: Notes): DnsStatus {
  if (found.length === 0) return "missing";
  return faults.length > 0 ? "wrong" : warnings.length > 0 ? "warning" : "ok";
}

async function run(
  kind: DnsCheck["kind"],
  name: string,
  check: (notes: Notes) => Promise<void>,
): Promise<DnsCheck> {
  const notes: Notes = { found: [], faults: [], warnings: [] };
  const failures: string[] = [];
  try {
    await check(notes);
  } catch (error) {
    if (!(error instanceof LookupFailure)) throw error;
    failures.push(error.message);
  }
  return {
    kind,
    name,
    status: failures.length > 0 ? "unknown" : statusOf(notes),
    found: notes.found.map(printable),
    problems: [...failures, ...notes.faults, ...notes.warnings].map(printable),
    record: notes.advice && failures.length === 0 ? printable(`${name}. IN ${notes.advice}`) : null,
  };
}

export async function reportOnDns(subject: Subject, selector?: string, key?: KeyObject): Promise<DnsReport> {
  const { domain, host = null } = subject;
  const keyName = `${selector}._domainkey.${domain}`;
  const checks = await Promise.all([
    run("MX", domain, (notes) => checkMx(subject, notes)),
    run("SPF", domain, (notes) => checkSpf(subject, notes)),
    run("DMARC", `_dmarc.${domain}`, (notes) => checkDmarc(subject, notes)),
    ...(selector ? [run("DKIM", keyName, (notes) => checkDkim(subject, keyName, key, notes))] : []),
  ]);
  return { domain, host, checks };
}
