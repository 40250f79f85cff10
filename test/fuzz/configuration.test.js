import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { buildSite } from "../../dist/config/build-site.js";
import { resolveSettings } from "../../dist/config/settings.js";
import { buildSchema } from "../../dist/config/slapd/schema-directives.js";
import { settingsIn } from "../../dist/config/slapd/settings.js";
import { readSlapdConf } from "../../dist/config/slapd/slapd-conf.js";
import { InputError } from "../../dist/text/input-error.js";
import { fixture } from "../support/mailtree.js";
import { scratch } from "../support/scratch.js";
import { fuzz, unlessRefused } from "./fuzz.js";

const quiet = () => {};
const DATABASE = 'database mdb\nsuffix "o=x"\n';
const withoutComments = (path) => readFileSync(fixture(path), "latin1").replace(/^#.*\n/gm, "");

function reader() {
  const file = scratch()("slapd.conf");
  return (text) => {
    writeFileSync(file, text, "latin1");
    return readSlapdConf(file, quiet);
  };
}

fuzz("a schema file is taken, or refused with its cause", 300, () => {
  const read = reader();
  return {
    seeds: [
      withoutComments("differential/sample.schema"),
      "objectidentifier base 1.2.3\nattributetype ( base:1 NAME ( 'a' 'b' ) DESC 'x' SUP name SINGLE-VALUE X-ORIGIN ( 'y' ) )\n" +
        "attributetype ( base:2 NAME 'c2' SUP a SYNTAX 1.3.6.1.4.1.1466.115.121.1.15{20} )\nobjectclass ( base:3 NAME 'k' SUP top AUXILIARY MUST a MAY ( c2 $ cn ) )\n",
    ],
    check: (input) =>
      unlessRefused([InputError], () => buildSchema(read(`${input}\n\n${DATABASE}`).schema, [], quiet)),
  };
});

fuzz("a slapd.conf is taken, or refused with its cause", 2000, () => {
  const read = reader();
  const includes = ["cosine", "nis", "inetorgperson", "jamm"]
    .map((name) => `include ${name}.schema\n`)
    .join("");
  const schema = buildSchema(
    read(`${includes}include ${fixture("differential/sample.schema")}\n${DATABASE}`).schema,
    ["memberof.schema"],
    quiet,
  );
  const policies = readdirSync(fixture("differential/policies")).map((name) =>
    withoutComments(`differential/policies/${name}`),
  );
  return {
    seeds: [
      ...policies.map((rules) => DATABASE + rules),
      withoutComments("jamm/slapd-2.0.conf").replace(/^include.*\n/gm, ""),
      `allow bind_v2\nsecurity ssf=1 update_tls=128\nsizelimit size.soft=5 size.hard=unlimited\nidletimeout 30\npassword-hash {CRYPT}\npassword-crypt-salt-format "$6$%.16s"\n${DATABASE}` +
        'rootdn "cn=root,o=x"\nrootpw {SSHA}AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA\nindex default eq,sub\nindex cn\nlimits dn.regex="^cn=.*" time=5 size.pr=10\nlimits group="cn=g,o=x" size=9\n',
      `${DATABASE}overlay unique\nunique_uri "ldap:///o=x?mail?sub?(objectClass=person)"\noverlay refint\nrefint_attributes member\nrefint_nothing "cn=nobody"\noverlay memberof\nmemberof-dangling error\n`,
    ],
    check: (input) =>
      unlessRefused([InputError], () => {
        const conf = read(input);
        return buildSite(conf, schema, resolveSettings(settingsIn(conf), "dropIn"), quiet);
      }),
  };
});
