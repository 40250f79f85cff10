/** A tmpfs that can be filled, in a mount namespace that lasts as long as one process. */
import { appendFileSync, rmSync } from "node:fs";
import { start, temporaryFolder, until } from "../support/process.js";

/** Only a program that is run with `prefix` finds it at `path`. */
export async function mountSmallDisk(megabytes) {
  const folder = temporaryFolder();
  const script = `mount -n -t tmpfs -o size=${megabytes}m tmpfs "$0" && echo mounted && exec cat`;
  const holder = start("unshare", ["--mount", "sh", "-c", script, folder.path]);
  await until(() => holder.output.stdout || !holder.isRunning(), "the tmpfs");
  if (!holder.isRunning()) throw new Error(`no tmpfs: ${holder.output.stderr}`);
  const { pid } = holder.process;
  const ballast = `/proc/${pid}/root${folder.path}/ballast`;
  return {
    path: folder.path,
    prefix: ["nsenter", "--mount", "--target", String(pid)],
    fill() {
      try {
        appendFileSync(ballast, Buffer.alloc(megabytes * 2 ** 20));
      } catch (error) {
        if (error.code === "ENOSPC") return;
        throw error;
      }
      throw new Error("the disk did not fill");
    },
    free: () => rmSync(ballast),
    async remove() {
      await holder.stop();
      folder.remove();
    },
  };
}
