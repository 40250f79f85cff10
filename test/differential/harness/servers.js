/** Starts slapd and mailtree from one generated slapd.conf. */
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startSlapd } from "../../peers/slapd.js";
import { fixture, startMailtree } from "../../support/mailtree.js";
import { run, temporaryFolder } from "../../support/process.js";
import { IDENTITIES, SUFFIX } from "../names.js";

/** With DIFFERENTIAL_SUBJECT=slapd, slapd meets itself: any difference is then a fault of the harness. */
export const SUBJECT = process.env.DIFFERENTIAL_SUBJECT ?? "mailtree";

const STOCK_SCHEMAS = ["core", "cosine", "nis", "inetorgperson"];

function slapdConf({ schemas = [], modules = [], tls, global = "", database = "" }, folder) {
  return [
    ...[...STOCK_SCHEMAS, ...schemas].map((name) => `include /etc/ldap/schema/${name}.schema`),
    "include jamm.schema",
    `include "${fixture("differential/sample.schema")}"`,
    "modulepath /usr/lib/ldap",
    ...["back_mdb", ...modules].map((name) => `moduleload ${name}`),
    "loglevel 0",
    ...(tls ? [`TLSCertificateFile ${folder}/cert.pem`, `TLSCertificateKeyFile ${folder}/key.pem`] : []),
    global,
    "database mdb",
    "directory db",
    "maxsize 104857600",
    "dbnosync",
    `suffix "${SUFFIX}"`,
    `rootdn "${IDENTITIES.root.dn}"`,
    `rootpw ${IDENTITIES.root.password}`,
    "index objectClass,mail,jvd,maildrop eq",
    database,
    "",
  ].join("\n");
}

async function makeCertificate(folder) {
  const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "key.pem"];
  const args = ["req", "-x509", ...key, "-subj", "/CN=localhost", "-out", "cert.pem"];
  const { code, stderr } = await run("openssl", args, { cwd: folder });
  if (code !== 0) throw new Error(`openssl made no certificate: ${stderr}`);
}

/** Each starts on the data that its last run left in `folder`. */
const PROGRAMS = {
  async slapd(slapdConf, folder) {
    const server = await startSlapd({ slapdConf });
    function stop() {
      cpSync(join(server.folder, "db/data.mdb"), join(folder, "conf/db/data.mdb"));
      return server.stop();
    }
    return { ...server, stop };
  },
  mailtree: (slapdConf, folder) => startMailtree({ slapdConf, data: join(folder, "data") }),
};

/** One server and its data. `start` may be called again, to restart it with another configuration. */
export class Server {
  #folder = temporaryFolder();
  #running;

  constructor(program) {
    this.program = program;
    mkdirSync(join(this.#folder.path, "conf"));
  }

  get url() {
    return this.#running.url;
  }

  async start(config) {
    const { path } = this.#folder;
    await this.#stop();
    if (config.tls) await makeCertificate(path);
    const file = join(path, "conf/slapd.conf");
    writeFileSync(file, slapdConf(config, path));
    this.#running = await PROGRAMS[this.program](file, path);
  }

  async remove() {
    await this.#stop();
    this.#folder.remove();
  }

  async #stop() {
    await this.#running?.stop();
    this.#running = undefined;
  }
}
