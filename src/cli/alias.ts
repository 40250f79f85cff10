/** `mailtree alias …` and `mailtree relocated …`. */
import { parseAddress } from "../mail/address.js";
import * as aliases from "../mail/aliases.js";
import * as relocated from "../mail/relocated.js";
import { administer } from "./admin.js";
import type { Options } from "./options.js";
import { printResult, sheet } from "./output.js";

function print(options: Options, found: aliases.AliasInfo): void {
  const { address, kind, state, destinations } = found;
  const gone = kind === "forward" ? `${address} is no longer forwarded.` : `Deleted the ${kind} ${address}.`;
  printResult(
    options.json,
    found,
    destinations.length > 0
      ? sheet(address, { Kind: kind, State: state, Destinations: destinations })
      : [gone],
  );
}

function separated(words: readonly string[]): string[] {
  return words
    .flatMap((word) => word.split(","))
    .map((word) => word.trim())
    .filter(Boolean);
}

export async function add(given: string, destinations: readonly string[], options: Options): Promise<void> {
  const address = parseAddress(given);
  print(
    options,
    await administer(options, (admin) =>
      admin.change((mail) => aliases.addAlias(mail, address, separated(destinations))),
    ),
  );
}

export async function remove(
  given: string,
  destinations: readonly string[],
  options: Options,
): Promise<void> {
  const address = parseAddress(given);
  // An empty argument must not turn "this destination" into "all of them".
  const wanted = separated(destinations).length > 0 ? separated(destinations) : destinations;
  print(
    options,
    await administer(options, (admin) => admin.change((mail) => aliases.deleteAlias(mail, address, wanted))),
  );
}

export async function info(given: string, options: Options): Promise<void> {
  const address = parseAddress(given);
  print(
    options,
    await administer(options, (admin) => admin.look((mail) => aliases.aliasInfo(mail, address))),
  );
}

export async function addRelocated(old: string, next: string, options: Options): Promise<void> {
  const addresses = [parseAddress(old), parseAddress(next, "as written")] as const;
  const found = await administer(options, (admin) =>
    admin.change((mail) => relocated.addRelocated(mail, ...addresses)),
  );
  printResult(options.json, found, [
    `Mail for ${found.address} is now rejected, with the new address ${found.newAddress}.`,
  ]);
}

export async function removeRelocated(old: string, options: Options): Promise<void> {
  const address = parseAddress(old);
  const found = await administer(options, (admin) =>
    admin.change((mail) => relocated.deleteRelocated(mail, address)),
  );
  printResult(options.json, found, [`${found.address} is no longer relocated.`]);
}

export async function relocatedInfo(old: string, options: Options): Promise<void> {
  const address = parseAddress(old);
  const found = await administer(options, (admin) =>
    admin.look((mail) => relocated.relocatedInfo(mail, address)),
  );
  printResult(options.json, found, [`${found.address} has moved to ${found.newAddress}.`]);
}
