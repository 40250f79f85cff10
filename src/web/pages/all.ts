/** The pages behind the login, by their paths. */
import type { PageMaker } from "../markup/view.js";
import { accountPage } from "./account.js";
import { allAddresses, domainAddresses, newAccount, newAlias, newRelocated } from "./addresses.js";
import { aliasPage, relocatedPage } from "./alias.js";
import { domainList, domainSettings, newDomain } from "./domains.js";
import { codesPage, securityPage } from "./security.js";
import { auditPage, clientPage } from "./site.js";
import { tracePage } from "./trace.js";

export const PAGES: Readonly<Record<string, PageMaker>> = {
  "/domains": domainList,
  "/new-domain": newDomain,
  "/domains/:domain": domainAddresses,
  "/domains/:domain/settings": domainSettings,
  "/domains/:domain/new-account": newAccount,
  "/domains/:domain/new-alias": newAlias,
  "/domains/:domain/new-relocated": newRelocated,
  "/addresses": allAddresses,
  "/accounts/:address": accountPage,
  "/aliases/:address": aliasPage,
  "/relocated/:address": relocatedPage,
  "/trace": tracePage,
  "/audit": auditPage,
  "/clients/:client": clientPage,
  "/security": securityPage,
  "/security/codes": codesPage,
};
