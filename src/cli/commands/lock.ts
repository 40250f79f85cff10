/** The commands on the throttle's locks. */
import type { Command } from "commander";
import { optionsOf } from "../options.js";
import { examples } from "./declare.js";

export function declareLock(program: Command): void {
  const group = examples(
    program.command("lock").description("logins that are locked after wrong passwords"),
    "mailtree lock list",
    "mailtree lock lift ann@example.org",
    "mailtree lock lift root",
  );
  group
    .command("list")
    .description("list the locks that hold now")
    .action(async (_, command: Command) => (await import("../lock.js")).list(optionsOf(command)));
  group
    .command("lift <login>")
    .description('lift the locks of an address, a DN or "root", and forget its wrong passwords')
    .action(async (login: string, _, command: Command) =>
      (await import("../lock.js")).lift(login, optionsOf(command)),
    );
}
