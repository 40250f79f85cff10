/** `quotaGet` over Dovecot's HTTP API, which is the same in 2.3 and 2.4. No message quotes an answer or the key. */
import { once } from "node:events";
import { type IncomingMessage, request as plainRequest } from "node:http";
import { request as tlsRequest } from "node:https";
import { type Usage, usageIn } from "./quota-report.js";

export interface DovecotApi {
  readonly url: URL;
  readonly key: string;
}

export const ANSWER_TIMEOUT_MS = 120_000;
const MAX_ANSWER = 2 ** 22;
const EXIT_NO_USER = 67;

/** It follows no redirect, which would hand the key on. */
async function post({ url, key }: DovecotApi, body: string, signal: AbortSignal): Promise<string> {
  const request = (url.protocol === "https:" ? tlsRequest : plainRequest)(url, {
    method: "POST",
    agent: false,
    signal,
    headers: {
      authorization: `X-Dovecot-API ${Buffer.from(key).toString("base64")}`,
      // After "close", Dovecot never answers a request with a wrong key.
      connection: "keep-alive",
      "content-type": "application/json",
    },
  });
  let isLate = false;
  const timer = setTimeout(() => {
    isLate = true;
    request.destroy();
  }, ANSWER_TIMEOUT_MS);
  try {
    // After the head has come, a failure is also one of the body, which is where it is noticed.
    const [response] = (await once(request.on("error", () => {}).end(body), "response")) as [IncomingMessage];
    if (response.statusCode === 401)
      throw new Error("it refused the key; compare usage.dovecot_key with doveadm_api_key");
    if (response.statusCode !== 200) throw new Error(`it answered with status ${response.statusCode}`);
    let text = "";
    for await (const chunk of response.setEncoding("utf8")) {
      text += chunk;
      if (text.length > MAX_ANSWER) throw new Error("its answer is too large");
    }
    return text;
  } catch (error) {
    throw isLate ? new Error(`it did not answer within ${ANSWER_TIMEOUT_MS / 1000} seconds`) : error;
  } finally {
    clearTimeout(timer);
    request.destroy();
  }
}

function outcomeOf(answer: unknown, user: string): Usage | string {
  const [kind, result] = answer as unknown[];
  if (kind === "doveadmResponse")
    return usageIn(result, "", user).get(user) ?? "no size; is the quota plugin set up?";
  const { exitCode } = result as { readonly exitCode?: unknown };
  return exitCode === EXIT_NO_USER ? "no such user" : `exit code ${Number(exitCode)}`;
}

/** For each user, their usage or why there is none. With `allUsers`, one broken mailbox could fail the whole. */
export async function askDovecot(
  api: DovecotApi,
  users: readonly string[],
  signal: AbortSignal,
): Promise<(Usage | string)[]> {
  const text = await post(
    api,
    JSON.stringify(users.map((user, index) => ["quotaGet", { user }, `${index}`])),
    signal,
  );
  try {
    const byTag = new Map((JSON.parse(text) as unknown[][]).map((answer) => [answer[2], answer]));
    return users.map((user, index) => outcomeOf(byTag.get(`${index}`), user));
  } catch {
    throw new Error("its answer is not one of Dovecot's HTTP API");
  }
}
