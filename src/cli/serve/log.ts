/** The server's log, on standard error: lines to read on a terminal, JSON anywhere else. */
import { type Logger, pino, stdTimeFunctions } from "pino";
import { messageOf } from "../../text/input-error.js";
import { printable } from "../output.js";
import { LogWriter } from "./log-writer.js";

/** JSON allows these as they are, but some readers end a line at them, and terminals obey them. */
const STEERING = /[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;

function escaped(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

function readable(line: string): string {
  const { time, level, msg, ...details } = JSON.parse(line) as Record<string, unknown>;
  const fields = Object.entries(details).map(([name, value]) => ` ${name}=${JSON.stringify(value)}`);
  return `${printable(`${time} ${level}: ${msg}${fields.join("")}`)}\n`;
}

/** Not its other properties, in which a library may keep the row or the request that it failed on. */
function stackOf(error: unknown): string {
  return (error instanceof Error && error.stack) || messageOf(error);
}

export function createLog(): Logger {
  const options = {
    base: undefined,
    timestamp: stdTimeFunctions.isoTime,
    formatters: { level: (level: string): object => ({ level }) },
    serializers: { err: stackOf },
  };
  const format = process.stderr.isTTY ? readable : String;
  const writer = new LogWriter((count) =>
    log.error({ count }, "log lines could not be written, and are lost"),
  );
  const log: Logger = pino(options, { write: (line) => writer.add(format(line).replace(STEERING, escaped)) });
  return log;
}
