/** The thread that owns the SQLite connection. It answers calls in order, and watches for other writers. */
import { parentPort, workerData } from "node:worker_threads";
import { causeOf } from "./connection.js";
import { SqliteDatabase } from "./database.js";

export interface Call {
  readonly method: keyof SqliteDatabase;
  readonly args: readonly unknown[];
}

export type Reply =
  | { readonly kind: "result"; readonly value: unknown }
  | { readonly kind: "error"; readonly message: string }
  | { readonly kind: "changed" };

const POLL_INTERVAL_MS = 20;

let database: SqliteDatabase | undefined;
let version: unknown;
let polling: NodeJS.Timeout | undefined;

function send(reply: Reply): void {
  parentPort?.postMessage(reply);
}

function open(): SqliteDatabase {
  const opened = new SqliteDatabase(workerData as string);
  version = opened.version();
  polling = setInterval(() => poll(opened), POLL_INTERVAL_MS);
  return opened;
}

function poll(opened: SqliteDatabase): void {
  const before = version;
  try {
    version = opened.version();
  } catch {
    // Reported as a change, so that the follower meets the fault and logs it.
    version = undefined;
  }
  if (version !== before) send({ kind: "changed" });
}

parentPort?.on("message", ({ method, args }: Call) => {
  try {
    database ??= open();
    send({ kind: "result", value: Reflect.apply(database[method], database, args) });
  } catch (error) {
    send({ kind: "error", message: causeOf(error) });
  }
  // It ends by itself, since the driver aborts the process if a thread is terminated in the middle of a call.
  if (method === "close") {
    clearInterval(polling);
    parentPort?.close();
  }
});
