/** Counts, and labelled values, as lines of plain text. */

export function counted(count: number, one: string, many: string): string {
  return `${count < 1000 ? count : count.toLocaleString("en")} ${count === 1 ? one : many}`;
}

/** Labels and values under a title. Empty values are left out. */
export function sheet(title: string, fields: Readonly<Record<string, string | readonly string[]>>): string[] {
  const rows = Object.entries(fields).flatMap(([label, values]) =>
    [values]
      .flat()
      .filter(Boolean)
      .map((value, index) => ({ label: index === 0 ? label : "", value })),
  );
  const width = rows.reduce((most, { label }) => Math.max(most, label.length), 0);
  return [title, ...rows.map(({ label, value }) => `  ${label.padEnd(width)}  ${value}`)];
}
