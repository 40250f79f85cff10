/** What the tests of `undo` share. */

/** When and by whom an entry was written, and the names that a rename makes it remember. */
const NOT_CONTENT =
  /^(?:entryUUID|entryCSN|creat\w+|modif\w+|lastChange|mailtreeFormer\w+):|^objectClass: mailtreeObject$/;

/** Runs the command, and gives the ID of the last row that it wrote. */
export async function change(site, line) {
  await site.do(line);
  return (await site.do("audit --limit 1"))[0].id;
}

/** The export by DN, with the attributes sorted. Each one's values keep their order, unless `anyOrder`. */
export async function contentOf(site, { anyOrder = false } = {}) {
  const keyOf = (line) => (anyOrder ? line : line.split(":")[0]);
  const records = (await site.dump()).trim().split("\n\n");
  return Object.fromEntries(
    records.map((record) => {
      const [dn, ...lines] = record.split("\n").filter((line) => !NOT_CONTENT.test(line));
      return [dn, lines.sort((left, right) => keyOf(left).localeCompare(keyOf(right)))];
    }),
  );
}
