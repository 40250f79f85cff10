/** The server's figures, as Prometheus takes them. They are read at each scrape. No label holds a client's text. */
import { Counter, collectDefaultMetrics, Gauge, type Metric, Registry } from "prom-client";
import type { Directory } from "../directory/directory.js";
import { ResultCode } from "../ldap/result.js";
import { DURATION_BOUNDS_MS, TALLIES } from "../server/request-counts.js";
import type { LdapServer } from "../server/server.js";

/** prom-client's Histogram can only be fed one request at a time, but its registry takes anything with `get`. */
function durations(): Metric {
  const name = "mailtree_ldap_request_duration_seconds";
  const help = "From taking up an LDAP request to having its result";
  const bounds = [...DURATION_BOUNDS_MS.map((ms) => ms / 1000), "+Inf"];
  const values = (): object[] =>
    Object.entries(TALLIES).flatMap(([operation, { durations, totalMs }]) => {
      let count = 0;
      const buckets = bounds.map((le, index) => {
        count += durations[index] ?? 0;
        return { metricName: `${name}_bucket`, labels: { operation, le }, value: count };
      });
      return [
        ...buckets,
        { metricName: `${name}_sum`, labels: { operation }, value: totalMs / 1000 },
        { metricName: `${name}_count`, labels: { operation }, value: count },
      ];
    });
  return { name, get: () => ({ name, help, type: "histogram", values: values() }) } as unknown as Metric;
}

export function createRegistry(directory: Directory, ldap: LdapServer): Registry {
  const registry = new Registry();
  const registers = [registry];
  const gauge = (name: string, help: string, read: () => number | boolean): Gauge =>
    new Gauge({
      name,
      help,
      registers,
      collect(): void {
        this.set(Number(read()));
      },
    });

  new Counter({
    name: "mailtree_ldap_requests_total",
    help: "LDAP requests that were answered",
    labelNames: ["operation", "result"],
    registers,
    collect(): void {
      this.reset();
      for (const [operation, { results }] of Object.entries(TALLIES)) {
        for (const [result, code] of Object.entries(ResultCode)) {
          // rate() misses the step with which a series first appears, so the one to alert on starts at 0.
          if (results[code] || result === "unavailable") this.inc({ operation, result }, results[code]);
        }
      }
    },
  });
  registry.registerMetric(durations());
  gauge("mailtree_ldap_connections", "Open LDAP connections", () => ldap.openConnections);
  new Counter({
    name: "mailtree_ldap_connections_refused_total",
    help: "LDAP connections that were closed at once, for limits.connections",
    registers,
    collect(): void {
      this.reset();
      this.inc(ldap.refusedConnections);
    },
  });
  gauge(
    "mailtree_ready",
    "1 if lookups are answered, 0 if they get unavailable",
    () => directory.status.isReady,
  );
  gauge("mailtree_entries", "Entries in memory", () => directory.status.entries);
  gauge(
    "mailtree_store_up",
    "0 from a failure of the store to the next success",
    () => directory.status.isStoreUp,
  );
  gauge(
    "mailtree_store_staleness_seconds",
    "How long the store has been failing",
    () => directory.status.stalenessMs / 1000,
  );
  gauge(
    "mailtree_store_position",
    "The last change in the store's log that this node has",
    () => directory.status.sequence,
  );

  collectDefaultMetrics({ register: registry });
  // Gauges with a counter's name, which Prometheus's linter refuses. Each is the sum of another metric.
  for (const kind of ["handles", "requests", "resources"])
    registry.removeSingleMetric(`nodejs_active_${kind}_total`);
  return registry;
}
