/** The program that is recorded. It runs with no setting of this machine's, and with no name of a person. */
import { run, start, until } from "../../support/process.js";

const CLOCK = new URL("earlier-clock.js", import.meta.url).href;
const HIDDEN = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^(MAILTREE_|SUDO_)/.test(name))
    .map((name) => [name, undefined]),
);

/** `options` name the settings and the store. */
export function programAt(path, options) {
  const commandLine = (words) => ["--import", CLOCK, path, ...words, ...options];

  /** Runs a command, given as one line or as its words, and gives its output. A failure throws. */
  async function output(command, input) {
    const words = Array.isArray(command) ? command : command.split(" ");
    const { code, stdout, stderr } = await run(process.execPath, commandLine(words), { input, env: HIDDEN });
    if (code !== 0) throw new Error(`mailtree ${words.join(" ")}: ${stderr}`);
    return stdout;
  }

  return {
    output,
    json: async (command) => JSON.parse(await output(`${command} --json`)),
    /** Runs the server while `work` runs, which is given its addresses. */
    async serving(work) {
      const words = "serve --json --listen ldap://127.0.0.1:0 --http 127.0.0.1:0".split(" ");
      const server = start(process.execPath, commandLine(words), { env: HIDDEN });
      try {
        await until(() => server.output.stdout.endsWith("\n") || !server.isRunning(), "mailtree to listen");
        if (!server.isRunning()) throw new Error(`mailtree did not start: ${server.output.stderr}`);
        const { listening, web } = JSON.parse(server.output.stdout);
        return await work({ url: listening[0], web });
      } finally {
        await server.stop();
      }
    },
  };
}
