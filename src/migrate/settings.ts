/** Which of an old system's settings come over. */
import type { Configuration } from "../config/configuration.js";
import { checkSetting, type Given, requireSettingName, resolveSettings } from "../config/settings.js";
import { InputError } from "../text/input-error.js";
import { Findings } from "./findings.js";
import type { OldSite } from "./old-site.js";

/** These say where and how the mail of the accounts that are here already lies. */
const BINDING = ["storage.base", "storage.format", "storage.owner"];

/** The others are added to the old site's remarks. */
export async function carriedSettings(
  old: OldSite,
  { given, settings }: Configuration,
  holdsAccounts: () => Promise<boolean>,
): Promise<Given[]> {
  const wanted = Object.entries(old.settings).map(([name, text]): Given => ({ name, text, label: name }));
  const isInUse = wanted.some(({ name }) => BINDING.includes(name)) && (await holdsAccounts());
  function vetted(one: Given): Given {
    checkSetting(one);
    const name = requireSettingName(one.name);
    if (JSON.stringify(resolveSettings([one], "fresh")[name]) === JSON.stringify(settings[name])) return one;
    // What has no place comes from a flag or the environment, which win over the file.
    const above = given.findLast((other) => other.name === name && !other.place);
    if (above) throw new InputError(`it is not set to ${one.text}, since ${above.label} says otherwise`);
    if (isInUse && BINDING.includes(name))
      throw new InputError(`it is not set to ${one.text}, since this site has accounts that depend on it`);
    return one;
  }
  const findings = new Findings({ badRows: [], remarks: [] });
  const carried = wanted.flatMap(
    (one) => findings.attempt({ origin: "settings" }, one.name, () => vetted(one)) ?? [],
  );
  old.remarks.push(...findings.badRows);
  return carried;
}
