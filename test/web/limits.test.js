import { once } from "node:events";
import { connect } from "node:net";
import { expect, it, onTestFinished } from "vitest";
import { until } from "../support/process.js";
import { emptySite, visitorOf } from "./site.js";

const MAX_BODY = 256 * 1024;

it("a body may have 256 KiB, in the API and in a form", async () => {
  const { web, root } = await emptySite();
  const json = async (size) =>
    (await root("POST /domains", { x: "x".repeat(size - '{"x":""}'.length) })).status;
  const form = async (size) => (await visitorOf(web).post("/login", { x: "x".repeat(size - 2) })).status;
  expect([await json(MAX_BODY), await json(MAX_BODY + 1)]).toEqual([400, 413]);
  expect([await form(MAX_BODY), await form(MAX_BODY + 1)]).toEqual([401, 413]);
});

it("there may be 1000 connections, and one more is closed", async () => {
  const { hostname, port } = new URL((await emptySite()).web);
  const sockets = [];
  onTestFinished(() => sockets.map((socket) => socket.destroy()));
  while (sockets.length <= 1000) {
    sockets.push(connect(port, hostname).on("error", () => {}));
    await once(sockets.at(-1), "connect");
  }
  await until(() => sockets[1000].resume().destroyed, "the last connection to be closed");
  sockets[999].write("GET /login HTTP/1.0\r\n\r\n");
  expect(String(await once(sockets[999], "data"))).toMatch(/^HTTP\/1.1 200/);
});
