/** Where mail for an address goes. */

import { parseAddress } from "../../mail/address.js";
import type { Hop, Trace } from "../../mail/routing/trace.js";
import { trace } from "../../mail/routing/trace.js";
import { sheet } from "../../text/layout.js";
import { ADDRESS, flag, only, unlessEmpty } from "../fields.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";
import type { Shape } from "../shapes.js";
import { shape } from "../shapes.js";

const HOP: Shape = shape<Trace>("Hop", {
  address: "string",
  kind: "string",
  outcome: "string",
  note: "string",
  next: () => HOP,
  reply: "string",
  replyAfterLogin: "string",
  delivered: "strings",
  bounced: "strings",
  senders: "strings",
  guardedBy: "strings",
});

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

function showReplies({ reply, replyAfterLogin, delivered, bounced, senders }: Trace): string[] {
  return sheet("In Postfix", {
    Reply: reply,
    "After a login": replyAfterLogin === reply ? "" : replyAfterLogin,
    "Delivered to": delivered,
    "Bounced for": bounced,
    "May send as it": senders.length > 0 ? senders : "nobody",
  });
}

export const traceAddress: Operation<Trace> = operation({
  summary: "Show where mail for an address goes",
  role: "postmaster",
  fields: {
    address: ADDRESS,
    from: {
      type: "string",
      about: 'The envelope sender, or "<>" for a bounce, to see whether the lists on the way permit it',
      read: (given: string) => (given.trim() === "<>" ? "" : parseAddress(given).text),
      fromWeb: unlessEmpty,
      valueName: "address",
    },
    smtp: only(
      "command",
      flag("Also show Postfix's reply, the final recipients, and who may send as the address"),
    ),
  },
  run: (context, { address, from }) =>
    context.look((mail) => trace(mail, mail.settings, address.text, from), context.person.administers),
  route: "GET /trace/:address",
  returns: HOP,
  command: {
    usage: "trace <address>",
    examples: ["sales@example.org", "staff@example.org --from pat@example.net --smtp"],
    show: (way, { smtp }) => [...draw(way), ...(smtp ? ["", ...showReplies(way)] : [])],
  },
});
