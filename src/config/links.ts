/** The settings that password links and outgoing mail go by. */
import type { Sender } from "./link-settings.js";
import type { Settings } from "./setting-table.js";

export interface SmtpSettings {
  readonly host: string;
  readonly port: number;
  readonly tls: Settings["smtp.tls"];
  readonly ca: string | undefined;
  readonly user: string | undefined;
  readonly password: string | undefined;
  readonly from: Sender | undefined;
}

export interface LinkSettings {
  /** With no slash at its end. */
  readonly webUrl: string | undefined;
  readonly seconds: number;
  /** Undefined while the page for a forgotten password is off. */
  readonly forgottenSeconds: number | undefined;
  readonly smtp: SmtpSettings | undefined;
  readonly welcome: { readonly sends: boolean; readonly subject: string; readonly file: string | undefined };
}

export function linkSettingsOf(settings: Settings): LinkSettings {
  const [webUrl, server] = [settings["web.url"], settings["smtp.server"]];
  return {
    webUrl,
    seconds: settings["links.lifetime"],
    forgottenSeconds:
      webUrl && server && settings["links.forgotten_page"] ? settings["links.forgotten_lifetime"] : undefined,
    smtp: server && {
      ...server,
      tls: settings["smtp.tls"],
      ca: settings["smtp.ca"],
      user: settings["smtp.user"],
      password: settings["smtp.password"],
      from: settings["smtp.from"],
    },
    welcome: {
      sends: settings["welcome.send"],
      subject: settings["welcome.subject"],
      file: settings["welcome.file"],
    },
  };
}
