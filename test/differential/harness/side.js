/** One side of the comparison: a server, its connections, and the running of a case on it. */
import { connect, controls, OID } from "../../support/wire.js";
import { IDENTITIES } from "../names.js";
import { GENERATED } from "../requests.js";
import { answerLines } from "./answer.js";
import { Server } from "./servers.js";
import { ENTRIES } from "./site-data.js";
import { State } from "./state.js";

const WRITES = ["add", "modify", "delete", "rename", "passwordModify"];
const PATIENCE_MS = 10_000;
const MOST_PAGES = 100;

const cookieOf = (result) => result?.controls.find(({ oid }) => oid === OID.pagedResults)?.cookie;

/** A bind or a paged search leaves something behind on its connection. */
function marksConnection({ method, pageSize, controls = [] }) {
  return method === "bind" || pageSize !== undefined || controls.some(({ oid }) => oid === OID.pagedResults);
}

/** Sends one request, filling in what it takes from the `earlier` results of its case. */
function send(client, request, earlier) {
  const generated = earlier.findLast((result) => result.generated)?.generated ?? "none was generated";
  const args = request.args.map((arg) => (arg === GENERATED ? generated : arg));
  const filled = request.controls?.map((control) =>
    control.nextPageSize === undefined
      ? control
      : controls.pagedResults(control.nextPageSize, earlier.map(cookieOf).findLast(Boolean)),
  );
  return client[request.method](...args, { ...request.options, controls: filled });
}

async function sendForEachPage(client, request) {
  const pages = [];
  do {
    const paging = controls.pagedResults(request.pageSize, cookieOf(pages.at(-1)));
    pages.push(await send(client, { ...request, controls: [...(request.controls ?? []), paging] }, []));
  } while (cookieOf(pages.at(-1))?.length > 0 && pages.length < MOST_PAGES);
  return pages;
}

/** The results of a request, or none if the server hangs up or stays silent. */
async function resultsOf(client, request, earlier) {
  const timer = setTimeout(() => client.close(), PATIENCE_MS);
  try {
    return request.pageSize ? await sendForEachPage(client, request) : [await send(client, request, earlier)];
  } catch (error) {
    if (client.isClosed) return [];
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

function silenceText({ unsolicited }) {
  return ["no answer", ...unsolicited.map(({ oid, code }) => `notice ${oid} with result ${code}`)].join(", ");
}

export class Side {
  #server;
  #sessions = new Map();
  state;

  constructor(program) {
    this.#server = new Server(program);
  }

  /** A site whose directives would refuse the loading says `loadFirst`, and gets them on a restart. */
  async start(site) {
    this.state = new State([...ENTRIES, ...(site.entries ?? [])], site.settle);
    await this.#serve(site.loadFirst ? { ...site, global: "", database: "" } : site);
    await this.state.load();
    if (site.loadFirst) await this.#serve(site);
  }

  async stop() {
    await Promise.all([...this.#sessions.values()].map(({ client }) => client.close()));
    await this.state?.client?.close();
    await this.#server.remove();
  }

  /** Runs a case. Gives its result codes, and as `lines` its answers and what it changed. */
  async run(identity, steps) {
    const isPrivate = steps.some(marksConnection);
    const { client, login } = isPrivate ? await this.#open(identity) : await this.#session(identity);
    const lines = login ? [`login ${login.code}`] : [];
    const earlier = [];
    let hasWritten = false;
    for (const [index, step] of steps.entries()) {
      const results = await resultsOf(step.asRoot ? this.state.client : client, step, earlier);
      const answer = results.length > 0 ? answerLines(step, results) : [silenceText(client)];
      lines.push(...answer.map((line) => (steps.length > 1 ? `${index + 1}. ${line}` : line)));
      earlier.push(...results);
      if (WRITES.includes(step.method) && !results[0]?.code) {
        hasWritten = true;
        await this.state.settle();
      }
    }
    if (isPrivate) await client.close();
    // A refused write that changes something shows at the next look, at the latest as its group ends.
    const changes = hasWritten ? await this.state.takeChanges() : [];
    return {
      codes: earlier.map(({ code }) => code),
      lines: [...lines, ...changes.map((line) => `afterwards ${line}`)],
    };
  }

  async #serve(config) {
    await this.state.client?.close();
    await this.#server.start(config);
    this.state.client = (await this.#open(config.tls ? "rootOverTls" : "root")).client;
  }

  async #session(identity) {
    const session = this.#sessions.get(identity);
    if (!session || session.client.isClosed) this.#sessions.set(identity, await this.#open(identity));
    return this.#sessions.get(identity);
  }

  async #open(identity) {
    const { dn, password, cipher, from } = IDENTITIES[identity];
    const client = await connect(this.#server.url, { localAddress: from });
    const tls = cipher && (await client.startTls({ ciphers: cipher }));
    if (tls?.code) throw new Error(`${this.#server.program} refused StartTLS: ${tls.code} ${tls.message}`);
    return { client, login: dn && (await client.bind(dn, password)) };
  }
}
