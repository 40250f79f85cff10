/** A TCP proxy before a database of the test's, which makes the network fail. */
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { onTestFinished } from "vitest";

class Link {
  /** "pass", "refuse", or "hang", in which connections stay open and nothing arrives. */
  state = "pass";
  /** Each sees a piece of data and both sockets, and returns what to pass on. It may be async. */
  toDatabase = (data) => data;
  toNode = (data) => data;
  #sockets = new Set();
  #server = createServer({ noDelay: true }, (socket) => this.#accept(socket));

  constructor(target) {
    this.target = target;
  }

  async listen() {
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    this.port = this.#server.address().port;
    onTestFinished(() => {
      this.#server.close();
      this.cut();
    });
    return this;
  }

  cut() {
    this.state = "refuse";
    for (const socket of this.#sockets) socket.destroy();
  }

  #accept(node) {
    if (this.state === "refuse") return node.destroy();
    const database = connect({ port: this.target.port, host: "127.0.0.1", noDelay: true });
    const pair = { node, database, isDead: false };
    this.#forward(node, database, pair, (data) => this.toDatabase(data, pair));
    this.#forward(database, node, pair, (data) => this.toNode(data, pair));
  }

  /** A connection that has hung stays dead, as after a firewall has forgotten it. */
  async #forward(from, to, pair, filter) {
    this.#sockets.add(from.on("error", () => {}));
    try {
      for await (const data of from) {
        pair.isDead ||= this.state === "hang";
        const passed = pair.isDead ? undefined : await filter(data);
        if (passed) to.write(passed);
      }
    } catch {
      // A reset is one more way to close.
    }
    this.#sockets.delete(from);
    if (!pair.isDead) to.end();
  }
}

export function startProxy(target) {
  return new Link(target).listen();
}

/** A filter that lets `bytesPerSecond` through. */
export function throttle(bytesPerSecond) {
  return (data) => sleep((1000 * data.length) / bytesPerSecond, data);
}
