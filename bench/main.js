/** mailtree beside slapd. See docs/performance.md. */
import { cpus, loadavg, totalmem } from "node:os";
import { join } from "node:path";
import { Argument, Command } from "commander";
import { run, temporaryFolder } from "../test/support/process.js";
import { FIRST_BINDS, SECTIONS } from "./sections.js";
import { mailtree, slapd, stopAll } from "./servers.js";
import { writeLdif, writeSlapdConf } from "./site.js";
import { writeSlowAccounts } from "./slow-hashes.js";
import { workloads } from "./workloads.js";

const names = Object.keys(SECTIONS);
const program = new Command("npm run bench --")
  .addArgument(new Argument("[section...]").choices(names).default(names, "all"))
  .option("--accounts <number>", "the size of the site", Number, 100_000)
  .option("--seconds <number>", "the length of a run", Number, 2)
  .option("--rounds <number>", "the runs for each figure", Number, 5)
  .option("--against <program>", "the dist/cli/main.js of another build, for lists and logins")
  .parse();
const [options, [chosen]] = [program.opts(), program.processedArgs];

const { stderr: version } = await run("slapd", ["-VV"]).catch(() =>
  program.error("slapd is not installed; run `npm run test:setup`"),
);
console.log(
  `${cpus().length} x ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, load ${loadavg()[0]} before the run`,
);
console.log(`Node ${process.version}, ${/slapd \S+/.exec(version)}, ${JSON.stringify(options)}`);

const { path: folder, remove } = temporaryFolder();
const cleanUp = () => stopAll().then(remove);
process.once("SIGINT", () => cleanUp().then(() => process.exit(130)));
try {
  const [conf, ldif, slow] = [
    writeSlapdConf(folder, "slapd.conf"),
    join(folder, "site.ldif"),
    join(folder, "slow.ldif"),
  ];
  await writeLdif(ldif, options.accounts);
  await writeSlowAccounts(slow, chosen.includes("passwords") ? (options.rounds + 1) * FIRST_BINDS : 1);
  for (const server of [mailtree, slapd]) {
    await server.load(conf, ldif);
    await server.load(conf, slow, { adds: true });
  }
  for (const name of chosen) {
    await SECTIONS[name]({ ...options, folder, conf, ldif, work: workloads(options.accounts) });
    await stopAll();
  }
} finally {
  await cleanUp();
}
