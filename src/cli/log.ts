/** The server's log, on standard error: lines to read on a terminal, JSON anywhere else. */
import { type DestinationStream, destination, type Logger, pino, stdTimeFunctions } from "pino";
import { printable } from "./output.js";

/** A log reader that stalls must not stall lookups. Beyond this much, lines are dropped. */
const MAX_UNWRITTEN = 16 * 2 ** 20;

const READABLE: DestinationStream = {
  write(line: string): void {
    const { time, level, msg, ...details } = JSON.parse(line) as Record<string, unknown>;
    const fields = Object.entries(details).map(([name, value]) => ` ${name}=${JSON.stringify(value)}`);
    process.stderr.write(`${printable(`${time} ${level}: ${msg}${fields.join("")}`)}\n`);
  },
};

export function createLog(): Logger {
  const options = {
    base: undefined,
    timestamp: stdTimeFunctions.isoTime,
    formatters: { level: (level: string): object => ({ level }) },
  };
  if (process.stderr.isTTY) return pino(options, READABLE);
  const stream = destination({ dest: 2, sync: false, maxLength: MAX_UNWRITTEN });
  // Nor may a full disk under the log stop the server.
  stream.on("error", () => {});
  return pino(options, stream);
}
