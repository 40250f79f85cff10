/** `mailtree export --csv`: the accounts and aliases, as `import --update` reads them. */

import { exportCsv } from "../../admin/operations/export.js";
import { parseDomain } from "../../mail/address.js";
import { requireNativeTree } from "../../mail/foreign/notice.js";
import { CommandContext } from "../context.js";
import { administer } from "../local-tasks.js";
import { type Options, readOption, UsageError } from "../options.js";

export function exportSheet(options: Options, name: string | undefined): Promise<void> {
  if (options.json) throw new UsageError("give either --csv or --json");
  const domain = readOption("--domain", name, parseDomain);
  return administer(options, async (admin) => {
    await admin.look(requireNativeTree);
    const { file } = await exportCsv.run(new CommandContext(admin, options), { domain } as never);
    process.stdout.write(file);
  });
}
