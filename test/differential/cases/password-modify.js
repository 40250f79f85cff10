import { ANN, BOB, DOE, DOMAIN1, NOBODY, OUTSIDE, ROOT, SALES, SERVICE, USER2, USER4 } from "../names.js";
import { bind, GENERATED, setPassword } from "../requests.js";

const newPassword = "new-pw";

export const PASSWORD_CHANGES = [
  setPassword({}),
  setPassword({ newPassword }),
  setPassword({ newPassword: "" }),
  setPassword({ oldPassword: "user2-pw" }),
  setPassword({ oldPassword: "user2-pw", newPassword }),
  setPassword({ oldPassword: "secret", newPassword }),
  setPassword({ oldPassword: "", newPassword }),
  setPassword({ dn: "", newPassword }),
  [setPassword({ dn: USER2, newPassword }), bind(USER2, "user2-pw"), bind(USER2, newPassword)],
  [setPassword({ dn: USER2 }), bind(USER2, GENERATED)],
  [setPassword({ dn: USER2, newPassword: "pässwörd" }), bind(USER2, "pässwörd")],
  [setPassword({ dn: USER2, newPassword: "{SHA}looks-hashed" }), bind(USER2, "{SHA}looks-hashed")],
  setPassword({ dn: USER2, oldPassword: "user2-pw", newPassword }),
  setPassword({ dn: USER2, oldPassword: "user2-pw", newPassword: "user2-pw" }),
  setPassword({ dn: USER2, oldPassword: "wrong", newPassword }),
  setPassword({ dn: USER2, oldPassword: "wrong", newPassword: "" }),
  setPassword({ dn: USER2.toUpperCase(), newPassword }),
  setPassword({ dn: `dn:${USER2}`, newPassword }),
  setPassword({ dn: USER4, newPassword }),
  setPassword({ dn: SALES, newPassword }),
  setPassword({ dn: SALES, oldPassword: "has none", newPassword }),
  setPassword({ dn: SERVICE, newPassword }),
  setPassword({ dn: ANN, oldPassword: "ann-pw", newPassword }),
  setPassword({ dn: BOB, oldPassword: "second-pw", newPassword }),
  setPassword({ dn: DOE, newPassword }),
  setPassword({ dn: DOMAIN1, newPassword }),
  setPassword({ dn: ROOT, newPassword }),
  setPassword({ dn: NOBODY, newPassword }),
  setPassword({ dn: NOBODY, oldPassword: "wrong", newPassword }),
  setPassword({ dn: OUTSIDE, newPassword }),
  setPassword({ dn: "cn=Subschema", newPassword }),
  setPassword({ dn: "not a name", newPassword }),
];
