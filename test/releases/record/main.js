/** The work of scripts/record-release, which says how to run it. */
import "./earlier-clock.js";
import { cpSync, existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { formatSettings } from "../../peers/daemon.js";
import { VMAIL } from "../../peers/dovecot.js";
import { startPostgres } from "../../peers/postgres.js";
import { temporaryFolder } from "../../support/process.js";
import { RECORDED } from "../released-site.js";
import { interfaceOf } from "./interface.js";
import { programAt } from "./program.js";
import { QUESTIONS, writeSampleSite } from "./sample-site.js";

const WHOLE_TRAIL = "audit --limit 0";

function settingsFile(anonymousRead) {
  return `[access]
anonymous_read = ${anonymousRead}

[storage]
base = ${RECORDED.mailRoot}
owner = ${VMAIL.uid}:${VMAIL.gid}

[audit]
retention = 36500d
`;
}

function writeJson(path, value) {
  writeFileSync(path, `${JSON.stringify(value, null, 1)}\n`);
}

/** A site's folder in the recording, and the program on each of its two stores. */
async function newSite({ path, out, work, cluster }, name, anonymousRead) {
  const file = (...names) => join(out, name, ...names);
  mkdirSync(file(), { recursive: true });
  writeFileSync(file("mailtree.conf"), settingsFile(anonymousRead));
  const data = join(work, name);
  const { url } = await cluster.createDatabase();
  const on = (...store) => programAt(path, ["--config", file("mailtree.conf"), ...store]);
  return { file, data, url, sqlite: on("--data", data), postgres: on("--database", url) };
}

async function keepClientFiles({ file }, program) {
  const postfix = await program.json(`client-config postfix --out ${RECORDED.postfix}`);
  cpSync(RECORDED.postfix, file("postfix"), { recursive: true });
  writeFileSync(file("main.cf"), formatSettings(postfix.settings));
  const dovecot = await program.json(`client-config dovecot --out ${RECORDED.dovecot}`);
  cpSync(RECORDED.dovecot, file("dovecot"), { recursive: true });
  const includes = dovecot.instructions.filter((line) => line.startsWith("!include"));
  writeFileSync(file("dovecot.conf"), `${includes.join("\n")}\n`);
}

/** Keeps what `writer` wrote and says, and the same site in the other store. */
async function keepSite(site, cluster, [writer, other], questions) {
  const { file, data, url } = site;
  await keepClientFiles(site, writer);
  writeFileSync(file("export.ldif"), await writer.output("export"));
  const answers = {};
  for (const question of questions) answers[question] = await writer.json(question);
  writeJson(file("answers.json"), answers);
  await writer.output(["backup", file("site.backup")]);
  await other.output(["restore", file("site.backup")]);

  if (readdirSync(data).length !== 1)
    throw new Error(`the store was left as ${readdirSync(data).join(", ")}`);
  cpSync(join(data, "mailtree.sqlite"), file("mailtree.sqlite"));
  const dump = await cluster.tool("pg_dump", "--no-owner", "--no-privileges", url);
  // The comments name this machine's build, and an older psql does not know \restrict.
  writeFileSync(file("postgres.sql"), dump.replace(/^(--.*|\\(un)?restrict .*)\n+/gm, ""));
}

/** The open site is written in SQLite and then closed in PostgreSQL, so that each store has a log of changes. */
async function record(recording) {
  const { out, cluster } = recording;
  const open = await newSite(recording, "open", "yes");
  writeJson(join(out, "secrets.json"), await writeSampleSite(open.sqlite));
  await keepSite(open, cluster, [open.sqlite, open.postgres], [...QUESTIONS, WHOLE_TRAIL]);

  writeJson(join(out, "interface.json"), await interfaceOf(open.sqlite));

  const closed = await newSite(recording, "closed", "no");
  await closed.postgres.output(["restore", open.file("site.backup")]);
  await keepSite(closed, cluster, [closed.postgres, closed.sqlite], [WHOLE_TRAIL]);
}

const [path, out] = process.argv.slice(2).map((given) => resolve(given));
const obstacle = [
  !existsSync(path) && `there is no program at ${path}`,
  existsSync(out) && `${out} exists; a recording is never replaced`,
  readdirSync("/var").length > 0 && "run scripts/record-release, which keeps this from the machine's folders",
].find(Boolean);
if (obstacle) {
  console.error(`record-release: ${obstacle}`);
  process.exit(1);
}

const work = temporaryFolder();
let cluster;
try {
  cluster = await startPostgres();
  const draft = join(work.path, "recording");
  await record({ path, out: draft, work: work.path, cluster });
  cpSync(draft, out, { recursive: true });
} finally {
  await cluster?.remove();
  work.remove();
}
