import { connect } from "node:net";
import { createInterface } from "node:readline";

/** Runs `talk` on a connection that carries lines, to a loopback port or a Unix socket, and closes it afterwards. */
async function converse(port, talk) {
  const socket = typeof port === "number" ? connect(port, "127.0.0.1") : connect(port);
  const lines = createInterface({ input: socket, crlfDelay: Infinity })[Symbol.asyncIterator]();
  async function readThrough(last) {
    const read = [];
    for (;;) {
      const { value, done } = await lines.next();
      if (done) throw new Error(`port ${port} hung up after: ${read.join("\n")}`);
      read.push(value);
      if (last.test(value)) return read;
    }
  }
  try {
    return await talk({ write: (line) => socket.write(`${line}\r\n`), readThrough });
  } finally {
    socket.destroy();
  }
}

/** The extensions that an SMTP server announces. */
export function smtpExtensions(port) {
  return converse(port, async ({ write, readThrough }) => {
    await readThrough(/^\d{3} /);
    write("EHLO client.example");
    return (await readThrough(/^\d{3} /)).slice(1).map((line) => line.slice(4));
  });
}

/**
 * Sends one message over SMTP, after AUTH PLAIN if there is a `login`. Gives the server's last
 * reply: the one that accepts the message, or the first that refuses a step. A socket's path means LMTP.
 */
export function sendMail(
  port,
  {
    login,
    from = "sender@elsewhere.example",
    to,
    shown = to,
    subject = "Hello",
    body = "Hello.",
    headers = [],
    parameters = [],
  },
) {
  const credentials = login && Buffer.from(`\0${login.user}\0${login.password}`).toString("base64");
  const steps = [
    `${typeof port === "number" ? "EHLO" : "LHLO"} client.example`,
    ...(login ? [`AUTH PLAIN ${credentials}`] : []),
    [`MAIL FROM:<${from}>`, ...parameters].join(" "),
    `RCPT TO:<${to}>`,
    "DATA",
    [`From: ${from}`, `To: ${shown}`, `Subject: ${subject}`, ...headers, "", body, "."].join("\r\n"),
  ];
  return converse(port, async ({ write, readThrough }) => {
    const readReply = async () => (await readThrough(/^\d{3} /)).at(-1);
    let reply = await readReply();
    for (const step of steps) {
      if (/^[45]/.test(reply)) break;
      write(step);
      reply = await readReply();
    }
    return reply;
  });
}

/** Logs in over IMAP, and gives `talk` a function from a command to its reply's lines. A refused command throws. */
export function withImap(port, { user, password }, talk) {
  return converse(port, async ({ write, readThrough }) => {
    async function command(text) {
      write(`tag ${text}`);
      const lines = await readThrough(/^tag /);
      if (!lines.at(-1).startsWith("tag OK")) throw new Error(lines.at(-1));
      return lines;
    }
    await readThrough(/^\* OK/);
    await command(`LOGIN "${user}" "${password}"`);
    const result = await talk(command);
    await command("LOGOUT");
    return result;
  });
}

/** The messages in a user's INBOX. */
export function readInbox(port, login) {
  return withImap(port, login, async (command) => {
    const count = Number(/^\* (\d+) EXISTS/m.exec((await command("EXAMINE INBOX")).join("\n"))[1]);
    const messages = [];
    for (let number = 1; number <= count; number++) {
      messages.push((await command(`FETCH ${number} BODY.PEEK[]`)).slice(1, -2).join("\n"));
    }
    return messages;
  });
}

/** The messages that POP3 offers a user. A refused command throws. */
export function readPop3(port, { user, password }) {
  return converse(port, async ({ write, readThrough }) => {
    async function command(text) {
      if (text) write(text);
      const [reply] = await readThrough(/^/);
      if (!reply.startsWith("+OK")) throw new Error(reply);
      return reply;
    }
    for (const text of ["", `USER ${user}`, `PASS ${password}`]) await command(text);
    const count = Number((await command("STAT")).split(" ")[1]);
    const messages = [];
    for (let number = 1; number <= count; number++) {
      await command(`RETR ${number}`);
      messages.push((await readThrough(/^\.$/)).slice(0, -1).join("\n"));
    }
    await command("QUIT");
    return messages;
  });
}

/** Logs in over ManageSieve (RFC 5804), makes `script` the active one if it is given, and lists the scripts. */
export function manageSieve(port, { user, password }, script) {
  return converse(port, async ({ write, readThrough }) => {
    async function command(text) {
      if (text) write(text);
      const lines = await readThrough(/^(OK|NO|BYE)\b/);
      if (!lines.at(-1).startsWith("OK")) throw new Error(lines.at(-1));
      return lines.slice(0, -1);
    }
    await command("");
    await command(`AUTHENTICATE "PLAIN" "${Buffer.from(`\0${user}\0${password}`).toString("base64")}"`);
    if (script) {
      await command(`PUTSCRIPT "main" {${Buffer.byteLength(script)}+}\r\n${script}`);
      await command('SETACTIVE "main"');
    }
    return command("LISTSCRIPTS");
  });
}

/** The names of a user's folders, sorted. */
export async function listFolders(port, login) {
  const lines = await withImap(port, login, (command) => command('LIST "" *'));
  return lines
    .slice(0, -1)
    .map((line) => line.split(" ").at(-1))
    .sort();
}
