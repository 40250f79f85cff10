/** An SMTP connection that carries many messages, and may begin with STARTTLS. */
import { once } from "node:events";
import { connect } from "node:net";
import { createInterface } from "node:readline";
import { connect as connectTls } from "node:tls";

/** `ca` asks for STARTTLS, or with `isWrapped` for TLS from the first byte. */
export async function openSmtp(port, { login, ca, isWrapped } = {}) {
  let socket = connect({ port, host: "127.0.0.1", noDelay: true });
  let reader;
  let lines;
  const listen = () => {
    reader = createInterface({ input: socket, crlfDelay: Infinity });
    lines = reader[Symbol.asyncIterator]();
  };
  async function secure() {
    reader?.close();
    socket = connectTls({ socket, ca, host: "127.0.0.1" });
    await once(socket, "secureConnect");
    listen();
  }
  async function read() {
    const reply = [];
    while (!/^\d{3} /.test(reply.at(-1) ?? "")) {
      const { value, done } = await lines.next();
      if (done) throw new Error(`Postfix hung up after: ${reply.join("\n")}`);
      reply.push(value);
    }
    return reply.join("\n");
  }
  function say(line) {
    socket.write(`${line}\r\n`);
    return read();
  }

  if (isWrapped) await secure();
  else listen();
  await read();
  let greeting = await say("EHLO client.example");
  if (ca && !isWrapped) {
    await say("STARTTLS");
    await secure();
    greeting = await say("EHLO client.example");
  }
  if (login) {
    const reply = await say(
      `AUTH PLAIN ${Buffer.from(`\0${login.user}\0${login.password}`).toString("base64")}`,
    );
    if (!reply.startsWith("235")) throw new Error(`${login.user} cannot log in: ${reply}`);
  }
  return {
    greeting,
    say,
    /** The first reply that refuses a step, or else the last. Without an `id` it stops after RCPT TO. */
    async send({ from, to, id }) {
      const message = id ? ["DATA", `Message-ID: <${id}>\r\nSubject: Hello\r\n\r\nHello.\r\n.`] : [];
      let reply;
      for (const step of [`MAIL FROM:<${from}>`, `RCPT TO:<${to}>`, ...message]) {
        reply = await say(step);
        if (/^[45]/.test(reply)) break;
      }
      await say("RSET");
      return reply;
    },
    close: () => socket.destroy(),
  };
}
