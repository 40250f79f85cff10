import { once } from "node:events";
import { connect, createServer } from "node:net";

const BIND = 0x60;
const SEARCH = 0x63;
const SEARCH_DONE = 0x65;
const COMPARE = 0x6e;
const EXTENDED_RESPONSE = 0x78;
const NOTICE_OF_DISCONNECTION = "1.3.6.1.4.1.1466.20036";

/** The BER element that `bytes` starts with, or undefined while part of it is missing. */
function element(bytes) {
  if (bytes.length < 2) return undefined;
  const start = bytes[1] & 0x80 ? 2 + (bytes[1] & 0x7f) : 2;
  if (bytes.length < start) return undefined;
  const end = start + (start === 2 ? bytes[1] : bytes.readUIntBE(2, start - 2));
  if (bytes.length < end) return undefined;
  return { tag: bytes[0], content: bytes.subarray(start, end), whole: bytes.subarray(0, end) };
}

function children({ content }) {
  const found = [];
  for (let rest = content; rest.length > 0; rest = rest.subarray(found.at(-1).whole.length)) {
    found.push(element(rest));
  }
  return found;
}

/** Encodes an element of under 128 bytes. */
function encode(tag, ...parts) {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from([tag, content.length]), content]);
}

const result = (code) => Buffer.concat([encode(0x0a, [code]), encode(0x04), encode(0x04)]);
const text = ({ content }) => content.toString();
const integer = ({ content }) => content.readUIntBE(0, content.length);

function onMessages(socket, handle) {
  let pending = Buffer.alloc(0);
  socket.on("data", (chunk) => {
    pending = Buffer.concat([pending, chunk]);
    for (let message = element(pending); message; message = element(pending)) {
      pending = pending.subarray(message.whole.length);
      handle(message.whole, children(message));
    }
  });
}

function summarise(operation, controls) {
  if (![BIND, SEARCH, COMPARE].includes(operation.tag)) return undefined;
  const fields = children(operation);
  if (operation.tag === BIND) return { type: "bind", version: integer(fields[0]), dn: text(fields[1]) };
  if (operation.tag === COMPARE) {
    return { type: "compare", dn: text(fields[0]), attribute: text(children(fields[1])[0]) };
  }
  return {
    type: "search",
    base: text(fields[0]),
    scope: ["base", "one", "sub"][integer(fields[1])],
    sizeLimit: integer(fields[3]),
    attributes: children(fields[7]).map(text),
    hasControls: controls !== undefined,
  };
}

/**
 * Stands between a client and the LDAP server on `serverPort`. It records binds, searches and
 * compares, each with the number of its connection, and can give the answers of a server in trouble.
 */
export async function startWiretap(serverPort) {
  const clients = new Set();
  const requests = [];
  let connections = 0;
  let searchesAnswered = 0;
  let forcedCode;

  const listener = createServer({ noDelay: true }, (client) => {
    const connection = ++connections;
    const server = connect({ port: serverPort, host: "127.0.0.1", noDelay: true });
    clients.add(client);
    client.on("error", () => {});
    server.on("error", () => {});
    server.on("close", () => client.end());
    client.on("close", () => {
      clients.delete(client);
      server.destroy();
    });
    onMessages(client, (bytes, [id, operation, controls]) => {
      const request = summarise(operation, controls);
      if (request) requests.push({ connection, ...request });
      if (operation.tag === SEARCH && forcedCode !== undefined) {
        client.write(encode(0x30, id.whole, encode(SEARCH_DONE, result(forcedCode))));
      } else {
        server.write(bytes);
      }
    });
    onMessages(server, (bytes, [, operation]) => {
      client.write(bytes);
      if (operation.tag === SEARCH_DONE) searchesAnswered++;
    });
  }).listen(0, "127.0.0.1");
  await once(listener, "listening");

  const { port } = listener.address();
  return {
    port,
    url: `ldap://127.0.0.1:${port}`,
    requests,
    searchesAnswered: () => searchesAnswered,
    /** Answers every search with this result code; without one, the server answers again. */
    failSearches(code) {
      forcedCode = code;
    },
    /** Closes every connection with a Notice of Disconnection (RFC 4511, section 4.4.1). */
    disconnectWithNotice() {
      const notice = encode(EXTENDED_RESPONSE, result(52), encode(0x8a, NOTICE_OF_DISCONNECTION));
      for (const client of clients) client.end(encode(0x30, encode(0x02, [0]), notice));
    },
    async stop() {
      for (const client of clients) client.destroy();
      await once(listener.close(), "close");
    },
  };
}
