/** The quota, services and transport that a domain or an account names by number. NULL follows the domain. */
import type { MailboxChange } from "../../../mail/mailbox-settings.js";
import { SERVICES } from "../../../mail/values.js";
import type { Remark } from "../../old-site.js";
import { BadRow } from "../bad-row.js";
import { type Database, isTrue, type SqlRow } from "../sql/database.js";
import type { Value } from "../sql/driver.js";
import { transportFor } from "./transport.js";

export const SETTING_COLUMNS = ["qid", "ssid", "tid"] as const;

export type SettingsReader = (row: SqlRow<(typeof SETTING_COLUMNS)[number]>) => MailboxChange;

/** For a database whose foreign keys were dropped. */
export function referred<T>(rows: ReadonlyMap<Value, T>, id: Value, table: string): T {
  const row = rows.get(id);
  if (row === undefined) throw new BadRow(`it refers to a row that table ${table} does not have`);
  return row;
}

export async function readMailboxSettings(database: Database, remarks: Remark[]): Promise<SettingsReader> {
  const quotas = new Map(
    (await database.rows("quotalimit", ["qid", "bytes", "messages"])).map((row) => [
      row.qid,
      { quota: Number(row.bytes), messages: Number(row.messages) },
    ]),
  );
  const services = new Map(
    (await database.rows("service_set", ["ssid", ...SERVICES])).map((row) => [
      row.ssid,
      SERVICES.filter((service) => isTrue(row[service])),
    ]),
  );
  const transports = new Map(
    (await database.rows("transport", ["tid", "transport"])).map((row) => [row.tid, row.transport ?? ""]),
  );
  const seen = new Set<string>();

  function transportOf(tid: Value): string {
    const old = referred(transports, tid, "transport");
    const transport = transportFor(old);
    const remark = (cause: string): unknown =>
      seen.has(old) || remarks.push({ origin: "table transport", name: old, cause });
    if (old === "domain")
      remark("vmm 0.6.0 stored this by mistake; its accounts follow their domain from now on");
    else if (transport !== old && !old.startsWith("lmtp:"))
      remark("its mail is delivered by Dovecot's LMTP server from now on");
    seen.add(old);
    return transport;
  }

  return ({ qid, ssid, tid }) => {
    const limits = qid === null ? undefined : referred(quotas, qid, "quotalimit");
    if (
      limits &&
      ![limits.quota, limits.messages].every((limit) => Number.isSafeInteger(limit) && limit >= 0)
    )
      throw new BadRow("its quota is negative or too large");
    return {
      quota: limits?.quota ?? "domain",
      messages: limits?.messages ?? "domain",
      services: ssid === null ? "domain" : referred(services, ssid, "service_set"),
      transport: tid === null ? "domain" : transportOf(tid),
    };
  };
}
