/** `mailtree trace`: where mail for an address goes. */
import { parseAddress } from "../mail/address.js";
import { type Hop, type Trace, trace } from "../mail/routing/trace.js";
import { administer } from "./admin.js";
import type { Options } from "./options.js";
import { printResult, sheet } from "./output.js";

function draw({ address, outcome, note, next }: Hop, branch: string = "", indent: string = ""): string[] {
  return [
    `${branch}${address}  ${outcome === "lost" ? "DEAD END: " : ""}${note}`,
    ...next.flatMap((hop, index) =>
      index === next.length - 1
        ? draw(hop, `${indent}└─ `, `${indent}   `)
        : draw(hop, `${indent}├─ `, `${indent}│  `),
    ),
  ];
}

function describe({ reply, replyAfterLogin, delivered, bounced, senders }: Trace): string[] {
  return sheet("In Postfix", {
    Reply: reply,
    "After a login": replyAfterLogin === reply ? "" : replyAfterLogin,
    "Delivered to": delivered,
    "Bounced for": bounced,
    "May send as it": senders.length > 0 ? senders : "nobody",
  });
}

export async function traceAddress(
  given: string,
  options: Options & { readonly smtp?: boolean },
): Promise<void> {
  const { text } = parseAddress(given);
  const way = await administer(options, (admin) => admin.look((mail) => trace(mail, mail.settings, text)));
  printResult(options.json, way, [...draw(way), ...(options.smtp ? ["", ...describe(way)] : [])]);
}
