/** The one way from an update request, whatever its source, to a plan. */
import type { UpdateRequest } from "../ldap/messages.js";
import { planAdd } from "./add.js";
import { planDelete } from "./delete.js";
import { planModify } from "./modify.js";
import { planRename } from "./rename.js";
import type { Actor, Site } from "./site.js";
import type { Plan } from "./write.js";

export function planUpdate(site: Site, actor: Actor, request: UpdateRequest): Plan {
  switch (request.kind) {
    case "add":
      return planAdd(site, actor, request);
    case "modify":
      return planModify(site, actor, request);
    case "delete":
      return planDelete(site, actor, request);
    case "rename":
      return planRename(site, actor, request);
  }
}
