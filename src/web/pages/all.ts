/** The pages behind the login, by their paths. */

import { importPage } from "../bulk/import.js";
import type { PageMaker } from "../markup/view.js";
import { appPasswordsPage } from "./account/app-passwords.js";
import { rolePage } from "./account/role.js";
import { accountSettings } from "./account/settings.js";
import { accountPage } from "./account.js";
import { allAddresses, domainAddresses } from "./addresses.js";
import { adminList, adminPage, newAdmin } from "./admins.js";
import { aliasPage, relocatedPage } from "./alias.js";
import { auditPage } from "./audit.js";
import { clientPage } from "./client-config.js";
import { dnsPage } from "./dns.js";
import { domainSettings } from "./domain-settings.js";
import { domainList, newDomain } from "./domains.js";
import { FORM_PAGES } from "./form-page.js";
import { overviewPage } from "./overview.js";
import { purgePage } from "./purge.js";
import { mustChangePage, recoveryPage } from "./recovery.js";
import { renameAccountPage, renameAliasPage, renameDomainPage } from "./rename.js";
import { codesPage, securityPage } from "./security.js";
import { tracePage } from "./trace.js";
import { undoPage } from "./undo.js";
import { vacationPage } from "./vacation.js";

export const PAGES: Readonly<Record<string, PageMaker>> = {
  "/overview": overviewPage,
  "/domains": domainList,
  "/new-domain": newDomain,
  "/domains/:domain": domainAddresses,
  "/domains/:domain/settings": domainSettings,
  "/domains/:domain/dns": dnsPage,
  "/addresses": allAddresses,
  "/accounts/:address": accountPage,
  "/accounts/:address/app-passwords": appPasswordsPage,
  "/accounts/:address/role": rolePage,
  "/accounts/:address/settings": accountSettings,
  "/accounts/:address/vacation": vacationPage,
  "/accounts/:address/recovery": recoveryPage,
  "/aliases/:address": aliasPage,
  "/accounts/:address/rename": renameAccountPage,
  "/aliases/:address/rename": renameAliasPage,
  "/domains/:domain/rename": renameDomainPage,
  "/relocated/:address": relocatedPage,
  "/admins": adminList,
  "/new-admin": newAdmin,
  "/admins/:login": adminPage,
  "/import": importPage,
  "/purge": purgePage,
  "/trace": tracePage,
  "/audit": auditPage,
  "/audit/:id": undoPage,
  "/clients/:client": clientPage,
  "/change-password": mustChangePage,
  "/security": securityPage,
  "/security/codes": codesPage,
  ...FORM_PAGES,
};
