/** `mailtree trace`: where mail for an address goes. */
import { parseAddress } from "../mail/address.js";
import { type Hop, trace } from "../mail/trace.js";
import { administer } from "./admin.js";
import type { Options } from "./options.js";
import { printResult } from "./output.js";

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

export async function traceAddress(given: string, options: Options): Promise<void> {
  const { text } = parseAddress(given);
  const way = await administer(options, (admin) => admin.look((mail) => trace(mail, text)));
  printResult(options.json, way, draw(way));
}
