import { existsSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { start, until } from "../support/process.js";

/** Whether something listens on a loopback port (a number) or on a Unix socket (a path). */
export function accepts(address) {
  return new Promise((resolve) => {
    const socket = typeof address === "number" ? connect(address, "127.0.0.1") : connect(address);
    socket.on("error", () => resolve(false));
    socket.on("connect", () => {
      socket.destroy();
      resolve(true);
    });
  });
}

/**
 * Runs a server in the foreground and waits for `isReady`. Its children inherit its output, so
 * `stop` returns only when the last of them has gone. Then, or after a failed start, `folder` goes.
 */
export async function startDaemon(command, args, { folder, isReady, logFile, ...options }) {
  // saslauthd signals its whole process group as it exits, so each server gets a group of its own.
  // That puts it out of reach of Ctrl-C, hence the signal on its parent's death.
  const daemon = start("setpriv", ["--pdeathsig", "TERM", command, ...args], {
    cwd: folder.path,
    detached: true,
    ...options,
  });
  const logged = () => (logFile && existsSync(logFile) ? readFileSync(logFile, "utf8") : "");
  const log = () => daemon.output.stdout + daemon.output.stderr + logged();
  async function stop() {
    await daemon.stop();
    folder.remove();
  }
  try {
    await until(async () => !daemon.isRunning() || (await isReady()), "it to listen");
    if (!daemon.isRunning()) throw new Error("it exited");
  } catch (error) {
    const message = `${command} did not start: ${error.message}\n${log()}`;
    await stop();
    throw new Error(message);
  }
  return { log, stop };
}

/** The lines of a configuration file. */
export function formatSettings(settings, separator = " = ") {
  return Object.entries(settings)
    .map(([name, value]) => `${name}${separator}${value}\n`)
    .join("");
}
