import { readFileSync } from "node:fs";
import { fixture } from "../../support/mailtree.js";

const jammConf = readFileSync(fixture("jamm/slapd.conf"), "utf8");

export const JAMM_POLICY = jammConf.slice(jammConf.indexOf("access to"));

/** The access rules in a file of fixtures/differential/policies, as a line for slapd.conf. */
export const policy = (name) => `include "${fixture(`differential/policies/${name}.conf`)}"`;
