import { Worker } from "node:worker_threads";
import type { CryptJob } from "./crypt-worker.js";

interface Caller {
  resolve(checksum: string): void;
  reject(error: Error): void;
}

/**
 * Threads for the crypt methods that are computed in JavaScript. A job that finds no idle thread
 * starts one, so the caller's limit on concurrent jobs is the limit on threads, and a thread that
 * dies is replaced by the next job. An idle thread does not keep the process alive.
 */
export class CryptThreads {
  readonly #idle = new Set<Worker>();
  readonly #busy = new Map<Worker, Caller>();

  run(job: CryptJob): Promise<string> {
    return new Promise((resolve, reject) => {
      const [thread = this.#start()] = this.#idle;
      this.#idle.delete(thread);
      this.#busy.set(thread, { resolve, reject });
      thread.ref();
      thread.postMessage(job);
    });
  }

  /** Jobs in progress are rejected. */
  async close(): Promise<void> {
    const threads = [...this.#idle, ...this.#busy.keys()];
    for (const thread of threads) this.#drop(thread, new Error("password hashing has been shut down"));
    await Promise.all(threads.map((thread) => thread.terminate()));
  }

  #start(): Worker {
    // Some of the flags that a thread would inherit, such as --input-type, stop it from starting.
    const thread = new Worker(new URL("./crypt-worker.js", import.meta.url), { execArgv: [] });
    thread.on("message", (checksum: string) => this.#finish(thread, checksum));
    thread.on("error", (cause) => this.#drop(thread, new Error("a password thread failed", { cause })));
    thread.on("exit", () => this.#drop(thread, new Error("a password thread stopped")));
    return thread;
  }

  #finish(thread: Worker, checksum: string): void {
    const caller = this.#busy.get(thread);
    if (!caller) return;
    this.#busy.delete(thread);
    this.#idle.add(thread);
    thread.unref();
    caller.resolve(checksum);
  }

  #drop(thread: Worker, error: Error): void {
    this.#busy.get(thread)?.reject(error);
    this.#busy.delete(thread);
    this.#idle.delete(thread);
  }
}
