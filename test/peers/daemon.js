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
export async function startDaemon(command, args, { folder, isReady, ...options }) {
  const daemon = start(command, args, { cwd: folder.path, ...options });
  const log = () => daemon.output.stdout + daemon.output.stderr;
  async function stop() {
    await daemon.stop();
    folder.remove();
  }
  try {
    await until(async () => !daemon.isRunning() || (await isReady(log())), "it to listen");
    if (!daemon.isRunning()) throw new Error("it exited");
  } catch (error) {
    await stop();
    throw new Error(`${command} did not start: ${error.message}\n${log()}`);
  }
  return { log, stop };
}
