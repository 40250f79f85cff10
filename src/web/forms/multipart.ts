/** The body of a form that sends a file. Node's own `Response` parses it. */

import type { FastifyRequest } from "fastify";
import type { RawInput } from "../../admin/operation.js";
import { Refusal } from "../../admin/refusal.js";
import { Upload } from "../perform.js";

/** More than any form has. The body is parsed before the login is checked, and thousands would hold up lookups. */
const MAX_PARTS = 100;

export async function parseMultipart({ headers }: FastifyRequest, body: Buffer): Promise<RawInput> {
  // Every part has this header, so the count does not depend on how the boundary is read.
  if ((body.toString("latin1").match(/content-disposition/gi)?.length ?? 0) > MAX_PARTS)
    throw new Refusal(413, "the form has too many fields");
  const parts = await new Response(body, { headers: { "content-type": headers["content-type"] ?? "" } })
    .formData()
    .catch(() => {
      throw new Refusal(400, "the form is malformed");
    });
  const valueOfPart = async (part: string | File): Promise<string | Upload> =>
    typeof part === "string"
      ? part
      : part.size === 0
        ? ""
        : new Upload(part.name, Buffer.from(await part.arrayBuffer()));
  const values = [...new Set(parts.keys())].map(async (name) => {
    const all = await Promise.all(parts.getAll(name).map(valueOfPart));
    return [name, all.length > 1 ? all : all[0]];
  });
  return Object.fromEntries(await Promise.all(values));
}
