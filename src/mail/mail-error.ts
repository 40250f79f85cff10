/** A refusal by the rules of mail administration. */
import { InputError } from "../ldap/input-error.js";

export class MailError extends InputError {
  /** `advice` says what to do next. */
  constructor(cause: string, advice?: string) {
    super(advice ? `${cause}; ${advice}` : cause);
  }
}
