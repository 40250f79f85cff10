/** A refusal by the rules of mail administration. */
import { InputError } from "../text/input-error.js";

export class MailError extends InputError {
  /** For someone who is not at the command line: without advice on commands and flags. */
  readonly plain: string;

  /** `advice` says what to do next. */
  constructor(cause: string, advice?: string) {
    super(advice ? `${cause}; ${advice}` : cause);
    this.plain = advice && /"mailtree | --\w/.test(advice) ? cause : this.message;
  }
}

/** What was named is not there, which the API answers with 404. */
export class NotFoundError extends MailError {}
