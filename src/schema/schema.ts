/** The schema in force: attribute types and object classes by any of their names or OIDs. */
import type { Definition } from "./definition.js";
import type { AttributeType, Description, ObjectClass } from "./model.js";
import { Names } from "./name.js";
import { type Resolved, resolveDefinitions } from "./resolve.js";

/** The built-in attributes that the server itself reads or writes. */
const SYSTEM_TYPES = [
  "objectClass",
  "structuralObjectClass",
  "userPassword",
  "entryUUID",
  "entryCSN",
  "creatorsName",
  "createTimestamp",
  "modifiersName",
  "modifyTimestamp",
  "entryDN",
  "subschemaSubentry",
  "hasSubordinates",
  "mailtreeAppPassword",
] as const;

/** The type is not counted: it is stored under its first name, which may be longer than the one given. */
const MAX_OPTIONS_LENGTH = 1024;

export class Schema {
  readonly attributeTypes: readonly AttributeType[];
  readonly objectClasses: readonly ObjectClass[];
  readonly system: Readonly<Record<(typeof SYSTEM_TYPES)[number], AttributeType>>;
  readonly names: Names = new Names(this);
  /** Clients ask for the same few lists of attributes again and again. */
  readonly selections: Map<string, (description: Description) => boolean> = new Map();
  private readonly resolved: Resolved;

  constructor(definitions: readonly Definition[]) {
    this.resolved = resolveDefinitions(definitions);
    this.attributeTypes = this.resolved.attributeTypes;
    this.objectClasses = this.resolved.objectClasses;
    const system = SYSTEM_TYPES.map((name) => [name, this.systemType(name)]);
    this.system = Object.fromEntries(system) as Schema["system"];
  }

  attributeType(nameOrOid: string): AttributeType | undefined {
    const { typesByName } = this.resolved;
    return typesByName.get(nameOrOid) ?? typesByName.get(nameOrOid.toLowerCase());
  }

  objectClass(nameOrOid: string): ObjectClass | undefined {
    const { classesByName } = this.resolved;
    return classesByName.get(nameOrOid) ?? classesByName.get(nameOrOid.toLowerCase());
  }

  systemType(name: string): AttributeType {
    const type = this.attributeType(name);
    if (!type) throw new Error(`schema/system.schema lacks ${name}`);
    return type;
  }

  /** Reads `type;option;…`. The known options are `binary`, where the syntax calls for it, and language tags. */
  describe(text: string): Description | undefined {
    const plain = this.attributeType(text);
    if (plain) return { type: plain, options: "" };
    if (text.length - text.indexOf(";") > MAX_OPTIONS_LENGTH) return undefined;
    const [name = "", ...options] = text.toLowerCase().split(";");
    const type = this.attributeType(name);
    const known = (option: string): boolean =>
      option === "binary" ? type?.syntax.binaryTransfer === true : /^lang-[a-z0-9-]*$/.test(option);
    if (!type || type.operational || !options.every(known)) return undefined;
    return { type, options: `;${[...new Set(options)].sort().join(";")}` };
  }
}
