import { randomUUID } from "node:crypto";
import { ROOT, SUFFIX } from "../names.js";

const HOLDER = `cn=barrier,${SUFFIX}`;
const PATIENCE_MS = 10_000;

/**
 * slapd's refint overlay repairs references after it has answered, one write after another. So once
 * it has dropped a reference to an entry deleted now, it is done with everything before.
 */
export async function awaitRepairs(root) {
  const cn = randomUUID();
  const marker = `cn=${cn},${SUFFIX}`;
  const deadline = Date.now() + PATIENCE_MS;
  await root.add(HOLDER, { objectClass: "groupOfNames", cn: "barrier", member: [ROOT, marker] });
  do {
    if (Date.now() > deadline) throw new Error("a reference to a deleted entry was never removed");
    await root.add(marker, { objectClass: "device", cn });
    await root.delete(marker);
  } while ((await root.compare(HOLDER, "member", marker)).code === 6);
  await root.delete(HOLDER);
}
