import { ber } from "../../support/wire.js";
import { ANN, PEOPLE, ROOT, SUFFIX } from "../names.js";
import { find, lines } from "../requests.js";

const everywhere = (filters) => filters.map((filter) => find(SUFFIX, filter));

/** Several filters to a line, with two spaces after each closing parenthesis that ends one. */
const filters = (...text) => everywhere(lines(...text).flatMap((line) => line.split(/(?<=\)) {2}/)));

export const MAIL_FILTERS = filters`
  (&(objectClass=JammMailAccount)(mail=user2@domain1.example)(accountActive=TRUE)(delete=FALSE))
  (&(objectClass=JammMailAccount)(mail=paused@domain1.example)(accountActive=TRUE)(delete=FALSE))
  (&(objectClass=JammMailAccount)(mail=*)(accountActive=TRUE)(delete=FALSE))
  (&(objectClass=JammMailAlias)(mail=@domain2.example)(accountActive=TRUE))
  (&(objectClass=JammVirtualDomain)(jvd=DOMAIN1.example)(accountActive=TRUE)(delete=FALSE))
  (|(mail=sales@domain1.example)(maildrop=user2@domain1.example))
  (userPassword=*)  (!(userPassword=*))  (userPassword=ann-pw)  (!(userPassword=ann-pw))
  (userPassword={CRYPT}$1$8fOumpDt$8oDX9iodRpTGeiWv2oo1/1)  (userPassword={CRYPT}*)
  (|(userPassword=*)(cn=Paused))  (&(mail=*)(!(userPassword=x)))
`;

export const EQUALITY = filters`
  (cn=ann smith)  (cn=  Ann   Smith )  (cn=AnnSmith)  (cn=Bob Jones)  (cn=Ann\09Smith)  (cn=Ann\c2\a0Smith)
  (cn=)  (cn= )  (cn=Annie\00)  (cn=\ff)  (cn=An\c2\adnie)  (cn=ａｎｎｉｅ)  (cn=a\2ab \28c\29 \5cd)
  (cn=ZOË MÜLLER)  (cn=Zoe\cc\88 Mu\cc\88ller)  (sn=Muller)  (description=STRASSE)  (description=STRAßE)
  (commonName=Annie)  (2.5.4.3=Annie)  (CN=annie)  (name=Smith)  (name=people)  (sampleText=cherry)
  (cn=Anna Schmidt)  (cn;lang-de=Anna Schmidt)  (cn;lang-de=Annie)  (cn;lang-en=Anne Smythe)
  (cn;lang-en-=Anne Smythe)  (cn;lang-=Annie)  (name;LANG-DE=anna schmidt)  (cn;binary=Annie)  (cn;x-y=Annie)
  (sampleExact=Apple)  (sampleExact=apple)  (sampleExact= Apple )  (sampleSubtext=apple pie)
  (mail=ANN@OFFICE.EXAMPLE)  (mail= ann@office.example )  (mail=änn@office.example)  (mail=)
  (sampleAscii=Alpha)  (sampleAscii=alpha)  (sampleAscii=alpha   beta)  (memberUid=bob)  (memberUid=Bob)
  (uidNumber=1000)  (uidNumber=01000)  (uidNumber=+1000)  (uidNumber= 1000)  (uidNumber=1e3)
  (sampleInteger=-5)  (sampleInteger=-0)  (sampleInteger=99999999999999999999)
  (sampleInteger=99999999999999999998)  (lastChange=1700000000)  (sampleUnmatched=loose)
  (accountActive=FALSE)  (accountActive=false)  (accountActive=0)
  (sampleDigits=012345)  (sampleDigits=0 1 2 3 4 5)  (sampleDigits=12345)  (sampleDigits=five)
  (telephoneNumber=+15550100)  (telephoneNumber=+1-555 01-01)  (telephoneNumber=15550100)
  (facsimileTelephoneNumber=+1 555 0199)  (jpegPhoto=\ff\d8\ff\e0\00\00\ff)
  (postalAddress=1 main street$springfield)  (postalAddress=1 Main Street Springfield)
  (sampleTime=19991231235959Z)  (sampleTime=20000101005959+0100)  (sampleTime=2024010111Z)
  (sampleTime=20240101110000.000Z)  (sampleTime=20380119031408,50Z)  (sampleTime=20240101110000)
  (sampleOctets=\00\01\02)  (sampleOctets=ABC)  (sampleBits='0101'B)  (sampleBits='101'B)  (sampleBits=0101)
  (sampleOid=2.5.4.3)  (sampleOid=cn)  (sampleOid=2.5.4)  (samplePrintable=plain \28TEXT\29)
  (sampleUuid=FFFFFFFF-AAAA-4BBB-8CCC-000000000002)  (sampleUuid=ffffffff)  (c=de)  (c=DEU)
  (manager=${ANN})  (member=UID=ANN, ${PEOPLE})  (distinguishedName=${ANN})  (member=ann)  (member=)
  (uniqueMember=${ANN})  (uniqueMember=${ANN}#'0101'B)  (uniqueMember=CN=dovecot, ${SUFFIX})
  (objectClass=PERSON)  (objectClass=organizationalPerson)  (objectClass=2.5.6.6)  (objectClass=top)
  (objectClass=unknown)  (objectClass=1.2.3)  (objectClass= person)  (objectClass=extensibleObject)
  (structuralObjectClass=person)  (structuralObjectClass=inetOrgPerson)  (entryDN=UID=Ann,${PEOPLE})
  (hasSubordinates=TRUE)  (hasSubordinates=FALSE)  (creatorsName=${ROOT})  (subschemaSubentry=cn=subschema)
`;

export const PRESENCE_AND_LOGIC = filters`
  (cn=*)  (name=*)  (cn;lang-de=*)  (cn;lang-fr=*)  (cn;lang-=*)  (jpegPhoto=*)  (lastChange=*)  (unknown=*)
  (entryUUID=*)  (entryDN=*)  (hasSubordinates=*)  (subschemaSubentry=*)  (entry=*)  (children=*)
  (&)  (|)  (!(&))  (!(|))  (&(&)(uid=ann))  (|(|)(uid=ann))  (&(uid=ann))  (!(!(uid=ann)))
  (&(uid=ann)(uid=bob))  (|(uid=ann)(uid=bob)(uid=ann))  (&(objectClass=person)(!(uid=*)))
  (!(unknown=x))  (!(unknown=*))  (!(cn;x-y=*))  (|(unknown=x)(uid=ann))  (&(unknown=x)(uid=ann))
  (!(&(unknown=x)(uid=ann)))  (!(|(unknown=x)(uid=ann)))  (!(!(unknown=x)))
  (!(uidNumber=seven))  (!(accountActive=true))  (!(lastChange=1))  (!(cn=))  (!(mail=ä))  (!(mail=))
  (!(objectClass=unknown))  (!(objectClass=1.2.3))  (!(member=ann))  (!(cn>=m))  (!(uidNumber=1*))
  (!(sampleOid=unknown))  (!(cn:unknownMatch:=x))  (!(uidNumber~=1000))  (!(jpegPhoto=x))
  (|(mail=bob@office.example)(!(objectClass=*)))  (&(|(mail=a*)(jvd=c*))(!(delete=TRUE)))
`;

export const SUBSTRINGS = filters`
  (cn=ann*)  (cn=*SMITH)  (cn=*n s*)  (cn=a*s*h)  (cn=a*h*s)  (cn=*n*n*n*)  (cn=Annie*e)  (cn=Ann*nie)
  (cn=Ann *)  (cn=* Smith)  (cn=Ann * Smith)  (cn=* *)  (cn= *)  (cn=* )  (cn= Ann*)  (cn=*Smith )
  (cn=bob   j*)  (cn=*b j*)  (cn=*ë*)  (cn=ZOË*)  (cn=Zoe*)  (cn=*\2a*)  (cn=*\5c*)  (cn=*\c3*)
  (cn;lang-de=*schmidt)  (name=*mit*)  (sampleExact=A*)  (sampleExact=a*)  (sampleAscii=*lpha)
  (sampleAscii=alpha *)  (mail=*@DOMAIN1.example)  (mail=user*@*2*)  (mail=*ä*)  (mailbox=domain1*)
  (telephoneNumber=*5550*)  (telephoneNumber=+1-5*)  (telephoneNumber=*-*)  (sampleDigits=*23*)
  (sampleDigits=0 1*)  (sampleDigits=*x*)  (postalAddress=*main*)  (postalAddress=*street spring*)
  (postalAddress=1*field)  (sampleOctets=\00*)  (sampleOctets=*b*)  (uidNumber=10*)  (objectClass=Jamm*)
  (mail=*example* )  (mail= *)  (mail=* *)  (mail=ann* *example)  (sampleAscii=* *)  (sampleAscii=*beta* )
  (postalAddress=*t $ Spr*)  (postalAddress=*t$spr*)  (postalAddress=1 main street$*)  (postalAddress=*$*)
  (postalAddress=*$springfield)  (postalAddress=1 Main *t*Spr*)  (postalAddress=*street)
  (postalAddress=spring*)  (postalAddress=* *)  (postalAddress=*mai *)  (!(postalAddress=*t$s*))
  (member=*ann*)  (entryDN=uid=*)  (accountActive=T*)  (unknown=a*)
`;

export const ORDERING_AND_APPROXIMATE = filters`
  (uidNumber>=1000)  (uidNumber<=999)  (uidNumber>=x)  (sampleInteger>=-5)  (sampleInteger<=-6)
  (sampleInteger>=7)  (sampleInteger<=9)  (sampleInteger>=99999999999999999999)  (lastChange>=1)
  (sampleText>=B)  (sampleText<=banana split)  (sampleText>=z)  (sampleText<=)  (sampleExact>=a)
  (sampleExact<=Cherry)  (sampleDigits>=5)  (sampleDigits<=100)  (sampleOctets>=abc)  (sampleOctets<=\01)
  (sampleOctets>=zz)  (sampleTime>=20240101110000Z)  (sampleTime<=20240101105959Z)
  (sampleTime>=20380119031408Z)  (sampleTime<=20380119031408Z)  (sampleTime>=yesterday)
  (sampleUuid>=80000000-0000-0000-0000-000000000000)  (cn>=m)  (mail<=m)  (accountActive>=FALSE)
  (createTimestamp>=20000101000000Z)  (modifyTimestamp<=20000101000000Z)
  (entryCSN>=20000101000000.000000Z#000000#000#000000)
  (sn~=Smith)  (sn~=Smyth)  (sn~=jonez)  (cn~=an smit)  (cn~=smith ann)  (cn~=Jones)  (sn~=Muller)  (sn~=Li)
  (cn~=)  (cn~=123)  (mail~=bob@ofice.example)  (sampleExact~=apple)  (uidNumber~=1000)
  (accountActive~=FALSE)  (objectClass~=person)  (manager~=${ANN})  (telephoneNumber~=+15550100)
`;

export const EXTENSIBLE = filters`
  (cn:=annie)  (cn:caseExactMatch:=Annie)  (cn:caseExactMatch:=annie)  (cn:2.5.13.5:=Annie)
  (cn:CASEEXACTMATCH:=Annie)  (sampleExact:caseIgnoreMatch:=APPLE)  (name:caseExactMatch:=Smith)
  (cn;lang-de:=anna schmidt)  (mail:caseExactIA5Match:=Ann@Office.example)
  (mail:caseExactIA5Match:=ann@office.example)  (mail:caseIgnoreMatch:=bob@office.example)
  (mailbox:caseIgnoreIA5Match:=DOMAIN1.example/user2/)  (cn:caseIgnoreIA5Match:=annie)
  (:caseIgnoreMatch:=smith)  (:caseExactMatch:=Smith)  (:integerMatch:=100)  (:booleanMatch:=FALSE)
  (:caseIgnoreIA5Match:=postmaster)  (:distinguishedNameMatch:=${ANN})  (:octetStringMatch:=abc)
  (ou:dn:=people)  (ou:dn:caseExactMatch:=People)  (:dn:caseIgnoreMatch:=GROUPS)  (sn:dn:=lee)
  (jvd:dn:=domain2.example)  (name:dn:=samples)  (!(o:dn:=hosting))  (dc:dn:=example)
  (lastChange:integerMatch:=1700000000)  (lastChange:=1700000000)  (sampleUnmatched:caseIgnoreMatch:=LOOSE)
  (uidNumber:integerOrderingMatch:=1000)  (sn:caseIgnoreOrderingMatch:=k)
  (sampleTime:generalizedTimeOrderingMatch:=20240101110000Z)  (cn:caseIgnoreSubstringsMatch:=ann\2a)
  (sampleInteger:integerBitAndMatch:=2)  (sampleInteger:1.2.840.113556.1.4.803:=6)
  (uidNumber:1.2.840.113556.1.4.804:=9)  (uidNumber:integerBitAndMatch:=x)  (cn:integerMatch:=1)
  (cn:octetStringMatch:=Annie)  (cn:unknownMatch:=Annie)  (unknown:caseIgnoreMatch:=x)
  (sampleUuid:=ffffffff-aaaa-4bbb-8ccc-000000000002)
  (:unknownMatch:=x)  (objectClass:objectIdentifierMatch:=person)
  (entryDN:dnSubtreeMatch:=${PEOPLE})  (entryDN:dnOneLevelMatch:=${PEOPLE})
  (entryDN:dnSubordinateMatch:=${PEOPLE})  (entryDN:dnSuperiorMatch:=${ANN})  (member:dnSubtreeMatch:=${PEOPLE})
`;

const substrings = (...parts) =>
  ber.sequence([ber.octets("cn"), ber.sequence(parts.map(([tag, text]) => ber.octets(text, tag)))], 0xa4);

export const MALFORMED = everywhere([
  ...lines`
    (cn=a**h)
    (=x)
    (=*)
    (c n=x)
    (cn;=Annie)
    (1.2.3=x)
    (:=x)
  `,
  substrings(),
  substrings([0x80, ""]),
  substrings([0x82, "h"], [0x80, "a"]),
  substrings([0x80, "a"], [0x80, "a"]),
  substrings([0x83, "a"]),
  ber.octets("cn", 0x8f),
]);
