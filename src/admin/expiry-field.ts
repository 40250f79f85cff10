/** The field by which accounts and aliases expire. */
import { parseExpiry } from "../mail/expiry.js";
import type { Field } from "./operation.js";

export const EXPIRES: Field<Date | null> = {
  type: "string",
  about: 'The last day on which it works, as YYYY-MM-DD in UTC; or a time with its zone; or "never"',
  read: parseExpiry,
  fromWeb: (given) => given.trim() || "never",
  emptyOnlyInForms: true,
  role: "postmaster",
  valueName: "date|never",
  label: "Expires",
  hint: "The last day, as YYYY-MM-DD. It ends at midnight UTC.",
  placeholder: "never",
};
