import { spawn } from "node:child_process";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

/** Runs a program to its end. A failure is a result to assert on, not an exception. */
export function run(command, args, { input = "", env = {}, ...options } = {}) {
  const child = start(command, args, { env, ...options });
  child.process.stdin.on("error", () => {});
  child.process.stdin.end(input);
  return child.exited;
}

/** Starts a program and collects its output. `stop` signals that one process and waits for it. */
export function start(command, args, { env = {}, ...options } = {}) {
  const child = spawn(command, args, {
    ...options,
    env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin`, ...env },
  });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] += text;
    });
  }
  let running = true;
  const exited = new Promise((resolve, reject) => {
    child.on("error", reject);
    child.on("close", (code, signal) => resolve({ code, signal, ...output }));
  }).finally(() => {
    running = false;
  });
  return {
    process: child,
    output,
    exited,
    isRunning: () => running,
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return exited;
    },
  };
}

/** Polls until `probe` gives something truthy, and returns that. */
export async function until(probe, what, timeout = 30_000) {
  const deadline = Date.now() + timeout;
  for (;;) {
    const result = await probe();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${what}`);
    await sleep(20);
  }
}

export function freePort() {
  return new Promise((resolve) => {
    const server = createServer().listen(0, "127.0.0.1", () => {
      const { port } = server.address();
      server.close(() => resolve(port));
    });
  });
}

/** A temporary folder that peers which drop their privileges can still enter. */
export function temporaryFolder() {
  const path = mkdtempSync(join(tmpdir(), "mailtree-"));
  chmodSync(path, 0o755);
  return { path, remove: () => rmSync(path, { recursive: true, force: true }) };
}
